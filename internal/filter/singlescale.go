package filter

import (
	"math"
	"sync"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Chrominance is a diffusion of three coupled channels whose mean, the luminance, takes only
// a share of each step. That equals a diffusion in an orthonormal basis of luminance and
// chrominance with a longer time for the latter, while the state stays a picture.
type Chrominance struct {
	Diffusion
	LuminanceShare float64
}

// Withheld is the part of the sum of the channels' changes that each one gives back.
func (s *Chrominance) Withheld() float32 { return float32((1 - s.LuminanceShare) / 3) }

// Program implements Scheme.
func (s *Chrominance) Program() *stencil.Program { return explicit(s) }

func (s *Chrominance) change(b builder, u []expr) []expr {
	changes := each(s.Diffusion.change(b, u), func(_ int, change expr) expr { return change.Cut() })
	withheld := changes[0].Add(changes[1]).Add(changes[2]).Mul(b.Param(s.Withheld()))
	return each(changes, func(_ int, change expr) expr { return change.Sub(withheld) })
}

// The schemes, in the order of the parameter's choices.
const (
	anisotropicScheme = iota
	isotropicScheme
)

// Any of these selects the diffusion at one scale, for even, white noise. Reports of 0.1.0 name them, so its values never change.
var (
	denoiseNoise = &Param{
		Name: "noise", Kind: Contrast, Max: unbounded, Typical: [2]float64{0, 25}, Otherwise: "the measured model serves", Excludes: modelNames,
		Doc: "Takes the noise to be white and even, with this standard deviation in one channel, and diffuses at the finest " +
			"scale only. Give it where no noise is found, or too little. The parameters below tune that diffusion, and select it too.",
	}
	denoiseScheme = &Param{
		Name: "scheme", Kind: Choice, Choices: []string{"anisotropic", "isotropic"}, Otherwise: "anisotropic in 2-D, else isotropic", Excludes: modelNames,
		Doc: "anisotropic smooths along edges too, and is 2-D. isotropic is perona-malik: faster, with rougher edges.",
	}
	denoiseContrast = &Param{
		Name: "contrast", Positive: true, Max: 1000, Otherwise: "chosen from the image's detail", Excludes: modelNames,
		Doc: "The difference between neighbours from which smoothing slows, as a multiple of the noise. " +
			"The anisotropic scheme starts there and lowers it with each step.",
	}
	denoiseChroma = &Param{
		Name: "chroma", Min: 1, Max: 10, Otherwise: "chosen from the noise's colour; 1 unless there are three channels", Excludes: modelNames,
		Doc: "How many times longer colour is smoothed than brightness, as far as the stable limit of tau allows.",
	}
	denoiseTau = &Param{
		Name: "tau", Positive: true, Max: 0.5, Otherwise: "chosen from the image's detail", Excludes: modelNames,
		Doc: "The size of a step, with the least spacing taken as 1. The stable limit is 1/2 for the anisotropic scheme, and else that of perona-malik.",
	}
	singleScaleParams = []*Param{denoiseNoise, denoiseScheme, denoiseContrast, denoiseChroma, denoiseTau}
	singleScaleNames  = []string{denoiseNoise.Name, denoiseScheme.Name, denoiseContrast.Name, denoiseChroma.Name, denoiseTau.Name}
)

// trend is a setting as a function of the image: its value for grey at a detail of 1, the
// power of the detail that it follows, and the logarithm of its factor for noise in full colour.
type trend struct {
	base, withDetail, withColour float64
}

// denoising is the settings of one scheme. They maximise the PSNR, less a small price for
// each step, under white noise: in 2-D on the tuning photographs of docs/choosing.md.
type denoising struct {
	contrast, steps trend
	// share is the part of the stable limit that a step of the luminance takes.
	share trend
	// sigma is the width in samples of the blur through which edges are found.
	sigma float64
}

var (
	anisotropicDenoising = denoising{contrast: trend{0.415, 0.19, 0.08}, steps: trend{11.8, -0.7, 0}, share: trend{0.61, -0.34, -0.65}, sigma: 0.5}
	// isotropicDenoising is indexed by the count of axes.
	isotropicDenoising = [...]denoising{
		1: {contrast: trend{0.19, -0.13, 0}, steps: trend{57, -0.5, 0.2}, share: trend{1, -0.1, -0.8}, sigma: 0.8},
		2: {contrast: trend{0.35, 0.18, 0}, steps: trend{11, -0.9, 0.2}, share: trend{1, 0, -0.8}, sigma: 0.6},
		3: {contrast: trend{0.48, 0.25, 0}, steps: trend{9.7, -0.6, 0.2}, share: trend{0.75, -0.1, -0.67}, sigma: 0.52},
	}
	chromaTrend = trend{1, 0, 1.2}
)

func resolveSingleScale(r *resolver) []Phase {
	level := sync.OnceValue(r.image.WhiteNoise)
	noise := r.numberOr(denoiseNoise, func() float64 { return level().Deviation })
	detail := sync.OnceValue(func() float64 { return level().Detail(noise) })
	follow := func(t trend) float64 {
		// This is 0 for the same noise in all channels, and 1 for three independent ones.
		colour := min(1, 1.5*(1-level().LuminanceShare))
		return t.base * math.Pow(detail(), t.withDetail) * math.Exp(t.withColour*colour)
	}
	anisotropic := r.numberOr(denoiseScheme, func() float64 {
		if r.Axes == 2 {
			return anisotropicScheme
		}
		return isotropicScheme
	}) == anisotropicScheme
	space := r.inSamples()
	settings, limit := isotropicDenoising[r.Axes], space.diffusionLimit()
	if anisotropic {
		r.needPicture("scheme=anisotropic")
		settings, limit = anisotropicDenoising, space.tensorLimit()
	}
	// At the limit itself the finest pattern would flip rather than fade.
	longest := 0.94 * limit
	lambda := r.number(denoiseStrength) * noise * r.numberOr(denoiseContrast, func() float64 { return follow(settings.contrast) })
	steps := int(r.numberOr(denoiseSteps, func() float64 { return math.Ceil(follow(settings.steps)) }))
	chroma := r.numberOr(denoiseChroma, func() float64 {
		if r.Channels != 3 {
			return 1
		}
		return follow(chromaTrend)
	})
	tau := r.numberOr(denoiseTau, func() float64 { return min(follow(settings.share)*limit, longest) })
	if tau > limit*(1+roundingSlack) {
		r.fail(r.filter.errorf("tau=%v is above the stable limit of %v for this %d-D image; lower it", tau, tidy(limit), r.Axes))
	}
	if lambda == 0 {
		// A clean title says nothing about the film behind it.
		r.image.Featureless = r.image.Featureless || noise == 0 && !r.given(denoiseNoise)
		return nil
	}

	chromaTau := tau
	if r.Channels == 3 {
		chromaTau = max(tau, min(chroma*tau, longest))
	}
	stop := EdgeStop{Lambda: lambda, Coupling: Coupling(r.Channels), Smoothing: space.narrowSmoothing(settings.sigma, 1)}
	var diffusion Diffusion
	if anisotropic {
		// The bound leaves room for the tightening; see tensorLambda.
		stop.Lambda = max(lambda, 1e-6*r.image.Range())
		diffusion = &TensorDiffusion{
			Space: space, EdgeStop: stop, Model: DetailKeeping, Integration: space.narrowSmoothing(1.2, 2),
			Diagonal: 0.27, Tightening: 2.5, Tau: chromaTau,
		}
	} else {
		diffusion = &PeronaMalik{Space: space, EdgeStop: stop, Stencil: Neighbor, Tau: chromaTau}
	}
	if r.Channels == 3 {
		diffusion = &Chrominance{Diffusion: diffusion, LuminanceShare: tau / chromaTau}
	}
	return []Phase{{Scheme: diffusion, Steps: steps, Steady: -1}}
}
