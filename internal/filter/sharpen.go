package filter

import (
	"math"
	"slices"
	"sync"

	"github.com/pdefilter/pdefilter/internal/filter/estimate"
	"github.com/pdefilter/pdefilter/internal/filter/noise"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Sharpen is a step of a shock filter that is tied to its input f:
//
//	y + Fidelity·G'(f − Gy) − τ|∇y|F(ΔGy) + τ' div(g∇y),  y = u + Momentum·(u − previous)
//
// G is the blur. The first term asks that the result, blurred again, give f; it
// restores thin lines and ends the flattening. The last holds noise down. The planes are
// u, previous, f, and the least and the greatest f nearby, which bound the result.
type Sharpen struct {
	// Shock has G as its Smoothing.
	Shock     Shock
	Diffusion PeronaMalik
	// Residual is G'.
	Residual           Smoothing
	Fidelity, Momentum float64
}

// Spread is how far the bounds spread with each step.
func (s *Sharpen) Spread() [3]int {
	reach := s.Shock.Smoothing.Reach()
	for axis, radius := range s.Residual.Reach() {
		reach[axis] += radius
	}
	return reach
}

// Planes implements Scheme.
func (*Sharpen) Planes() (in, out int) { return 5, 5 }

var (
	sharpenBlur = &Param{
		Name: "blur", Positive: true, Max: unbounded, Typical: [2]float64{0.3, 5}, Otherwise: "measured from the image's spectrum, up to 5 samples",
		Doc: "The width of the blur to undo, as a Gaussian's sigma in units of the spacing. More sharpens more, and too much draws " +
			"rims around edges. The time taken grows in proportion.",
	}
	sharpenNoise = &Param{
		Name: "noise", Kind: Contrast, Max: unbounded, Typical: [2]float64{0, 10}, Otherwise: "from the model that denoise measures",
		Doc: "The noise's standard deviation in one channel. Detail that is not well above it is smoothed rather than sharpened.",
	}
	sharpenSteps = &Param{
		Name: "steps", Kind: Integer, Default: "20", Max: maxSteps, Typical: [2]float64{0, 100},
		Doc: "More steps restore finer detail, and flatten faint texture. The time taken grows in proportion.",
	}
)

func init() {
	declare(20, &Definition{
		Name:    "sharpen",
		Summary: "Undo blur, with nothing to tune",
		Doc: "A regularised shock filter that measures the blur and the noise. It is tied to the input, which the result must " +
			"give when it is blurred again, so it does not end in a painting. No value leaves the input's range, and a " +
			"sharp image changes little.",
		Params:  []*Param{sharpenBlur, sharpenNoise, sharpenSteps},
		resolve: resolveSharpen,
	})
}

// sharpenNoise gives the deviation of one channel, and the variance of the channels' mean in each octave of a line.
func (r *resolver) sharpenNoise() (deviation float64, spectrum func(octave int) float64) {
	if r.given(sharpenNoise) {
		deviation = r.number(sharpenNoise)
		share := sync.OnceValue(func() float64 { return r.image.WhiteNoise().LuminanceShare })
		return deviation, func(int) float64 { return deviation * deviation * share() }
	}
	r.noise = r.measureModel(noise.UnderBlur, nil)
	return r.settle(sharpenNoise, tidy(r.noise.ChannelDeviation())), func(octave int) float64 {
		// The model errs upwards by 4%, which suits denoise and would be taken for blur.
		return 0.92 * r.noise.MeanAlongLine(octave)
	}
}

func resolveSharpen(r *resolver) []Phase {
	noise, spectrum := r.sharpenNoise()
	blur := r.numberOr(sharpenBlur, func() float64 { return r.finest() * r.image.Blur(spectrum) })
	blur = max(blur, r.finest()/1000)
	// Even a clean image has been rounded.
	noise = max(noise, r.image.Range()/500)
	space, samples, coupling := r.inSamples(), blur/r.finest(), Coupling(r.Channels)
	scheme := &Sharpen{
		Shock: Shock{
			Space: space, Coupling: coupling, Smoothing: r.smoothingOf(sharpenBlur.Name, blur),
			Scale: 16 * noise / math.Pow(max(samples, estimate.LeastBlur), 2), Tau: min(0.03*samples, 0.2) * space.shockLimit(),
		},
		Diffusion: PeronaMalik{
			// Under a narrow blur the fidelity term damps the finest pattern too, and both together must stay stable.
			Space: space, EdgeStop: EdgeStop{Lambda: 3.5 * noise, Coupling: coupling}, Stencil: Neighbor,
			Tau: 0.38 * min(samples, 1) * space.diffusionLimit(),
		},
		Residual: r.smoothingOf(sharpenBlur.Name, 0.7*blur),
		Fidelity: 0.85, Momentum: 0.7,
	}
	return r.withState(Phase{Scheme: scheme, Steps: r.integer(sharpenSteps), Steady: -1}, 0, 0, 0, 0, 0)
}

// Program implements Scheme.
func (s *Sharpen) Program() *stencil.Program {
	b, planes := beginPlanes(s.Shock.Space, s.Shock.Coupling, 5)
	u, previous, f := planes[0], planes[1], planes[2]
	spread := func(bounds []expr, pick func(x, y expr) expr) []expr {
		return each(bounds, func(_ int, bound expr) expr {
			widest := bound
			for axis := range b.Axes() {
				reach := s.Spread()[axis]
				widest = pick(widest, pick(pick(bound.At(axis, -1), bound.At(axis, 1)), pick(bound.At(axis, -reach), bound.At(axis, reach))))
			}
			return b.Keep(widest)
		})
	}
	lo, hi := spread(planes[3], expr.Min), spread(planes[4], expr.Max)

	momentum, fidelity := b.Param(float32(s.Momentum)), b.Param(float32(s.Fidelity))
	y := each(u, func(c int, u expr) expr { return b.Keep(u.Add(u.Sub(previous[c]).Mul(momentum))) })
	v := smooth(b, y, s.Shock.Smoothing)
	residual := smooth(b, each(v, func(c int, v expr) expr { return b.Keep(f[c].Sub(v)) }), s.Residual)
	shocked := b.Stage(shockStep(b, &s.Shock, y, edgeDetector(b, &s.Shock, v).Cut())...)
	diffused := s.Diffusion.change(b, y)
	next := each(shocked, func(c int, shocked expr) expr {
		return b.Keep(shocked.Add(diffused[c].Add(residual[c].Mul(fidelity))).Max(lo[c]).Min(hi[c]))
	})
	return b.Finish(slices.Concat(next, u, f, lo, hi)...)
}
