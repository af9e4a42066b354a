package stencil

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"strconv"
)

// Fingerprint is equal for programs that one plan serves: those that differ only
// in their coefficients and their count of groups.
type Fingerprint [sha256.Size]byte

// Fingerprint digests a program's structure.
func (p *Program) Fingerprint() Fingerprint {
	text := fmt.Append(nil, p.Axes, p.Inputs, p.Fields, p.Outputs, len(p.Params), p.Mirrors, p.ExactRoots)
	add := func(numbers ...int) {
		for _, n := range numbers {
			text = binary.AppendVarint(text, int64(n))
		}
	}
	if p.Bank != nil {
		add(p.Bank.Filters)
	}
	for _, stage := range p.Stages {
		numbers := map[*Expr]int{}
		Walk(stage.Values, func(x *Expr) {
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
