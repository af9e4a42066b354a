package shaders

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strconv"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Fingerprint is equal for programs that one plan serves: those that differ only
// in their coefficients and their count of groups.
type Fingerprint [sha256.Size]byte

// FingerprintOf digests a program's structure.
func FingerprintOf(program *stencil.Program) Fingerprint {
	text := fmt.Append(nil, program.Axes, program.Inputs, program.Fields, program.Outputs, len(program.Params), program.Mirrors)
	add := func(numbers ...int) {
		for _, n := range numbers {
			text = binary.AppendVarint(text, int64(n))
		}
	}
	for _, stage := range program.Stages {
		numbers := map[*stencil.Expr]int{}
		stencil.Walk(stage.Values, func(x *stencil.Expr) {
			numbers[x] = len(numbers) + 1
			add(int(x.Op), x.Index, int(x.Bits), x.Offset[0], x.Offset[1], x.Offset[2])
			add(numbers[x.Args[0]], numbers[x.Args[1]], numbers[x.Args[2]], numbers[x.Args[3]])
			text = strconv.AppendBool(text, x.Integer)
		})
		add(-1, len(stage.Fields))
		for i, field := range stage.Fields {
			add(field, numbers[stage.Values[i]])
		}
	}
	return sha256.Sum256(text)
}
