package main

import (
	"github.com/pdefilter/pdefilter/internal/simd/rowcode"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// A bank's products are blocked as a matrix product's are: so many sums, over a few vectors each, stay in
// registers while a loop runs through their inputs. Those lie in the frame, and so in the first cache.
const blockSums = 6

// stride is the argument of enter and of repeat: the turns of a loop, and the weights and slots that each moves on by.
type stride struct{ turns, weights, slots int }

type bankLoop struct{ *loop }

func newBankLoop(k *rowcode.Kernel, set instructionSet) *loop {
	l := bankLoop{&loop{unrolled: &unrolled{Kernel: *k, written: k.Bank.Taps, vectors: set.bankVectors}, set: set, spilled: map[int]int{}}}
	// Each names the first of some values in the frame.
	precision, differences := 0, 1
	responses := differences + k.Bank.Taps
	energies := responses + k.Bank.Filters
	for slot := range (energies + k.Bank.Filters) * l.vectors {
		l.spilled[slot] = slot
	}
	for i, input := range k.BankInputs() {
		for v := range l.vectors {
			l.loadInput(l.slot(precision+i, v), k.Instructions[input], v)
		}
	}
	matrices, spare := k.Bank.Matrices(), l.factor(0)
	l.product(matrices[0], k.Bank.Filters, differences, func(sum, v int, z place) {
		l.copy(l.slot(responses+sum, v), z)
		l.copy(spare, l.slot(precision, v))
		l.code = append(l.code, move{op: stencil.Mul, to: z, args: []place{z, z}}, move{op: stencil.Mul, to: z, args: []place{z, spare}})
		l.copy(l.slot(energies+sum, v), z)
	})
	l.product(matrices[1], k.Bank.Filters, energies, func(sum, v int, divisor place) {
		l.copy(spare, l.slot(responses+sum, v))
		l.code = append(l.code, move{op: stencil.Div, to: divisor, args: []place{spare, divisor}})
		l.copy(l.slot(responses+sum, v), divisor)
	})
	l.product(matrices[2], k.Bank.Taps, responses, func(sum, v int, flux place) { l.copy(place{inRow, k.Rows + sum, v * set.lanes()}, flux) })
	return l.loop
}

func (l bankLoop) slot(value, vector int) place {
	return place{inSpillSlot, value*l.vectors + vector, 0}
}

// factor is the register of an input's vector. The one after the last is a weight's.
func (l bankLoop) factor(vector int) place { return register(blockSums*l.vectors + vector) }

// loadInput takes a tap, or the difference of two.
func (l bankLoop) loadInput(to place, input rowcode.Instruction, vector int) {
	row := func(tap rowcode.Instruction) place { return place{inRow, tap.Index, tap.Shift + vector*l.set.lanes()} }
	if input.Op == stencil.Tap {
		l.copy(register(0), row(input))
	} else {
		l.copy(register(0), row(l.Instructions[input.Args[0]]))
		l.copy(register(1), row(l.Instructions[input.Args[1]]))
		l.code = append(l.code, move{op: stencil.Sub, to: register(0), args: []place{register(0), register(1)}})
	}
	l.copy(to, register(0))
}

// product hands each of its sums to finish. A matrix with an odd count of lines has their first values in line 0.
func (l bankLoop) product(matrix stencil.Matrix, sums, inputs int, finish func(sum, vector int, total place)) {
	const perTurn = 2
	biased, weight := matrix.Inputs%perTurn, l.factor(l.vectors)
	for first := 0; first < sums; first += blockSums {
		each := func(visit func(sum, vector int, total place)) {
			for i := range min(blockSums, sums-first) * l.vectors {
				visit(first+i/l.vectors, i%l.vectors, register(i))
			}
		}
		each(func(sum, _ int, total place) {
			if biased > 0 {
				l.copy(total, place{inScalars, matrix.At(sum, 0), 0})
			} else {
				l.code = append(l.code, move{op: stencil.Xor, to: total, args: []place{total, total}})
			}
		})
		turns := stride{matrix.Inputs / perTurn, perTurn * matrix.Stride, perTurn * l.vectors}
		l.code = append(l.code, move{op: enter, stride: turns})
		for line := range perTurn {
			for v := range l.vectors {
				l.copy(l.factor(v), l.slot(inputs+line, v))
			}
			each(func(sum, v int, total place) {
				if v == 0 {
					l.copy(weight, place{inScalars, matrix.At(sum, biased+line), 0})
				}
				l.code = append(l.code, move{op: stencil.MulAdd, to: total, args: []place{l.factor(v), weight, total}})
			})
		}
		l.code = append(l.code, move{op: repeat, stride: turns})
		each(finish)
	}
}
