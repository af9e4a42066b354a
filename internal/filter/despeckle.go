package filter

import "github.com/pdefilter/pdefilter/internal/stencil"

// Despeckle replaces u by the mean m of its nearest neighbours where
// (u − m)² > K times their variance (You and Kaveh 2000, 43 to 45).
type Despeckle struct {
	imageOnly
	Space
	K float64
	// Unit is the power of two by which deviations are scaled before they are squared.
	Unit float64
}

var despeckleK = &Param{
	Name: "k", Default: "3", Max: unbounded, Typical: [2]float64{0, 20},
	Doc: "How far a speck stands out: its squared distance from the neighbours' mean, over their variance. Lower replaces more.",
}

func init() {
	declare(90, &Definition{
		Name:     "despeckle",
		Summary:  "Remove lone bright and dark pixels",
		Doc:      "A pixel that stands out from its 2, 4 or 6 nearest neighbours takes their mean (You and Kaveh 2000). Each channel is treated alone.",
		Params:   []*Param{despeckleK},
		Switches: true,
		resolve: func(r *resolver) []Phase {
			return []Phase{once(&Despeckle{Space: r.Space, K: r.number(despeckleK), Unit: unitFor(r.image.Range())})}
		},
	})
}

// Program works on the neighbours' deviations from the pixel, since the
// variance as You and Kaveh print it cancels in float32 on 16-bit data.
func (s *Despeckle) Program() *stencil.Program {
	b, inputs := begin(s.Space, 1)
	u, count, unit := inputs[0], b.Const(float32(2*s.Axes)), b.Param(float32(s.Unit))
	shift := sum(s.Axes, func(axis int) expr { return secondDifference(u, axis) }).Div(count)
	variance := sum(s.Axes, func(axis int) expr {
		squared := func(side int) expr { return toward(u, axis, side).Sub(shift).Mul(unit).Square() }
		return squared(1).Add(squared(-1))
	}).Div(count)
	return b.Finish(b.Keep(variance.Mul(b.Param(float32(s.K))).IfLess(shift.Mul(unit).Square(), u.Add(shift), u)))
}
