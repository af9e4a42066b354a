package engine

// Despeckle replaces u by the mean m of its nearest neighbours where
// (u − m)² > K times their variance (You and Kaveh 2000, 43 to 45).
type Despeckle struct {
	imageOnly
	Space
	K float64
	// Unit is the power of two by which deviations are scaled before they are squared.
	Unit float64
}

// Reach implements Scheme.
func (s *Despeckle) Reach() [3]int { return s.widen([3]int{}, 1) }

var despeckleK = &Param{
	Name: "k", Default: "3", Max: unbounded, Typical: [2]float64{0, 20},
	Doc: "How far a speck stands out: its squared distance from the neighbours' mean, over their variance. Lower replaces more.",
}

var despeckleFilter = &Definition{
	Name:    "despeckle",
	Summary: "Remove lone bright and dark pixels",
	Doc:     "A pixel that stands out from its 2, 4 or 6 nearest neighbours takes their mean (You and Kaveh 2000). Each channel is treated alone.",
	Params:  []*Param{despeckleK},
	resolve: func(r *resolver) []Phase {
		return []Phase{once(&Despeckle{Space: r.Space, K: r.number(despeckleK), Unit: unitFor(r.imageRange())})}
	},
}
