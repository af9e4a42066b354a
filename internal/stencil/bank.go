package stencil

// Bank is a stage of three matrix products, which backends schedule on their own. With d its inputs,
//
//	z = K d,  y = S (z / (b + A (z² · precision))).
//
// Each sum starts from zero, or from b, and takes its terms in order, each with one rounding.
type Bank struct {
	BankShape
	// Differences are each between two taps. Precision is a tap.
	Differences []*Expr
	Precision   *Expr
	// Weights are laid out as BankShape says.
	Weights func(step, group int) []float32
}

// BankShape counts a bank's inputs, which is also its results, and its filters. Taps is even, and Filters a multiple of 12.
type BankShape struct{ Taps, Filters int }

// Matrix is a part of a bank's weights, from First on. It has a line of Stride numbers for each input, with that input's weight in each sum.
type Matrix struct{ First, Inputs, Stride int }

// End is where the next part starts.
func (m Matrix) End() int { return m.First + m.Inputs*m.Stride }

// At is the place of an input's weight in a sum.
func (m Matrix) At(sum, input int) int { return m.First + input*m.Stride + sum }

// Matrices gives K, then A with b as its line 0, and then S.
func (s BankShape) Matrices() [3]Matrix {
	analysis := Matrix{0, s.Taps, s.Filters}
	coupling := Matrix{analysis.End(), 1 + s.Filters, s.Filters}
	return [3]Matrix{analysis, coupling, {coupling.End(), s.Filters, (s.Taps + 3) &^ 3}}
}

// Size is the length of the weights. A block of sums may read a little past the last.
func (s BankShape) Size() int { return s.Matrices()[2].End() + 4 }

// Products counts the multiply-adds for each pixel.
func (s BankShape) Products() int { return s.Filters * (2*s.Taps + s.Filters) }

// Bank adds a stage of that kind, and returns y. A program has at most one.
func (b *Builder) Bank(bank Bank) []*Expr {
	reads := bank.Precision
	for _, difference := range bank.Differences {
		reads = reads.float(Banked, difference)
	}
	values := make([]*Expr, bank.Taps)
	for i := range values {
		values[i] = reads
	}
	b.program.Bank, b.program.ByGroup = &bank, true
	return b.Stage(values...)
}

// IsBank reports whether the stage is the program's Bank.
func (s Stage) IsBank() bool { return s.Values[0].Op == Banked }
