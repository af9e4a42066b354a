package scheme

import (
	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

func gaussian(s *engine.Gaussian) *stencil.Program {
	b, u := begin(s.Space, 1)
	return b.Finish(smooth(b, u, s.Smoothing)...)
}

// pairsPerCut is how many pairs of taps a piece of a wide Gaussian takes.
const pairsPerCut = 4

// smooth applies a Gaussian to each channel, with one stage per axis.
func smooth(b builder, channels []expr, smoothing engine.Smoothing) []expr {
	for axis, weights := range smoothing {
		if weights == nil {
			continue
		}
		params := make([]expr, len(weights))
		for i, weight := range weights {
			params[i] = b.Param(weight)
		}
		channels = each(channels, func(_ int, u expr) expr { return b.Keep(convolve(u, axis, params)) })
	}
	return channels
}

func convolve(u expr, axis int, weights []expr) expr {
	term := func(i int) expr { return u.At(axis, i+1).Add(u.At(axis, -i-1)).Sub(u.Add(u)).Mul(weights[i]) }
	total := term(0)
	for i := 1; i < len(weights); i++ {
		if i%pairsPerCut == 0 {
			total = total.Cut()
		}
		total = total.Add(term(i))
	}
	return u.Add(total)
}
