// Command gen writes the AVX2 and NEON loops of package vec.
package main

import (
	"flag"
	"fmt"
	"log"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	neon := flag.String("neon", "", "the path of the files for arm64, without .go and .s")
	unpack()
	pack()
	sampleRange()
	filter()
	unfilter()
	adler()
	build.Generate()
	if err := saveNEON(*neon); err != nil {
		log.Fatal(err)
	}
}

func function(name, signature string, doc ...string) {
	build.TEXT(name, build.NOSPLIT, signature)
	build.Pragma("noescape")
	build.Doc(doc...)
}

func argument(name string) reg.Register { return build.Load(build.Param(name), build.GP64()) }

func at(base reg.Register, offset int) operand.Mem { return operand.Mem{Base: base, Disp: offset} }

// splat fills a vector with one 32-bit pattern.
func splat(pattern uint32) reg.VecVirtual {
	scalar, vector := build.GP32(), build.YMM()
	build.MOVL(operand.U32(pattern), scalar)
	build.VMOVD(scalar, vector.AsX())
	build.VPBROADCASTD(vector.AsX(), vector)
	return vector
}

func zero() reg.VecVirtual {
	vector := build.YMM()
	build.VPXOR(vector, vector, vector)
	return vector
}

func load(from operand.Mem) reg.VecVirtual {
	vector := build.YMM()
	build.VMOVDQU(from, vector)
	return vector
}

// repeat runs body count times, which is at least once.
func repeat(label string, count reg.Register, body func()) {
	build.Label(label)
	body()
	build.DECQ(count)
	build.JNZ(operand.LabelRef(label))
}

func advance(bytes int, pointers ...reg.Register) {
	for _, pointer := range pointers {
		build.ADDQ(operand.U8(bytes), pointer)
	}
}

func leave() {
	build.VZEROUPPER()
	build.RET()
}

// branch runs the body that pool picks among 1 to n, and returns.
func branch(pool reg.Register, n int, body func(choice int, label string)) {
	for choice := 1; choice <= n; choice++ {
		next := fmt.Sprintf("case%d", choice+1)
		if choice < n {
			build.CMPQ(pool, operand.U8(choice))
			build.JNE(operand.LabelRef(next))
		}
		body(choice, fmt.Sprintf("loop%d", choice))
		leave()
		if choice < n {
			build.Label(next)
		}
	}
}
