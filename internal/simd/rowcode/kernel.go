// Package rowcode turns a stencil program into calls of row kernels. The
// generator and the CPU backend both use it, and so agree on what each kernel
// computes and on the order of its operands.
package rowcode

import (
	"crypto/sha256"
	"encoding/binary"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

const (
	// Lanes is the number of samples in the widest vector.
	Lanes = 16
	// Granule is the most samples that a kernel takes at a time.
	Granule = 4 * Lanes
)

// Previous is the operation that gives its argument's value one sample before. At a row's first sample that is arbitrary.
const Previous = stencil.Banked + 1

// Instruction computes one value. A Tap reads row Index at Shift samples from
// the current one, and a Param reads scalar Index. Every other operation takes
// earlier instructions, and a shift takes its count from the second.
type Instruction struct {
	Op           stencil.Op
	Args         []int
	Index, Shift int
}

// Kernel is the body of a loop along rows. It knows nothing of where they lie.
type Kernel struct {
	Instructions []Instruction
	// Rows counts those read. Result i goes to row Rows+i.
	Rows    int
	Results []int
	// Bank is zero unless the kernel is one. Then its scalars are the weights.
	Bank stencil.BankShape
}

// IsBank reports whether the kernel is a stencil.Bank.
func (k *Kernel) IsBank() bool { return k.Bank.Taps > 0 }

// BankInputs gives the instructions of a bank's precision, and then of its differences.
func (k *Kernel) BankInputs() []int {
	inputs, link := make([]int, 1+k.Bank.Taps), k.Results[0]
	for t := k.Bank.Taps; t > 0; t-- {
		inputs[t], link = k.Instructions[link].Args[1], k.Instructions[link].Args[0]
	}
	inputs[0] = link
	return inputs
}

// Key is the same for kernels that compute the same.
type Key uint64

// Key hashes the kernel.
func (k *Kernel) Key() Key {
	var code []byte
	add := func(numbers ...int) {
		for _, n := range numbers {
			code = binary.AppendVarint(code, int64(n))
		}
	}
	add(len(k.Instructions), k.Rows, k.Bank.Filters)
	for _, in := range k.Instructions {
		add(int(in.Op), in.Index, in.Shift)
		add(in.Args...)
	}
	add(k.Results...)
	sum := sha256.Sum256(code)
	return Key(binary.BigEndian.Uint64(sum[:]))
}

// Cost estimates the cycles that Lanes samples take, to weigh work against memory traffic.
func (k *Kernel) Cost() float64 {
	cycles := float64(len(k.Results)) + 0.8*float64(k.Bank.Products())
	for _, in := range k.Instructions {
		switch in.Op {
		case stencil.Param:
		case stencil.Div, stencil.RoughDiv, stencil.Sqrt:
			cycles += 4
		default:
			cycles += 0.4
		}
	}
	return cycles
}

// Elementary returns the kernel that applies one operation to whole rows. For
// Param it fills a row with a scalar, and for Tap it copies one.
func Elementary(op stencil.Op) Kernel {
	var k Kernel
	if op == stencil.Tap {
		k.Rows = 1
	}
	last := Instruction{Op: op}
	for ; len(last.Args) < arity(op); k.Rows++ {
		last.Args = append(last.Args, k.Rows)
		k.Instructions = append(k.Instructions, Instruction{Op: stencil.Tap, Index: k.Rows})
	}
	k.Results = []int{len(k.Instructions)}
	k.Instructions = append(k.Instructions, last)
	return k
}

// Operations lists those that a kernel can hold.
func Operations() []stencil.Op {
	var ops []stencil.Op
	for op := range stencil.Banked {
		if op != stencil.Const && !keepsBits(op) {
			ops = append(ops, op)
		}
	}
	return ops
}

func keepsBits(op stencil.Op) bool {
	return op == stencil.AsInt || op == stencil.AsFloat || op == stencil.Cut
}

func arity(op stencil.Op) int {
	switch op {
	case stencil.Tap, stencil.Param:
		return 0
	case stencil.Sqrt, stencil.Abs, stencil.Round, stencil.ToInt, stencil.ToFloat:
		return 1
	case stencil.MulAdd, stencil.RoughDiv:
		return 3
	case stencil.IfLess:
		return 4
	}
	return 2
}
