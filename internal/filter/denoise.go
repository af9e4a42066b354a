package filter

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter/noise"
)

var (
	denoiseStrength = &Param{
		Name: "strength", Default: "1", Max: 100, Typical: [2]float64{0, 4},
		Doc: "Multiplies the contrast that counts as noise. 0.5 leaves some grain, 2 smooths fine texture too, and 0 changes nothing.",
	}
	denoiseSteps = &Param{
		Name: "steps", Kind: Integer, Max: maxSteps, Typical: [2]float64{0, 60}, Otherwise: "chosen for the image",
		Doc: "The steps at the finest scale. More flatten faint texture. The time taken grows in proportion.",
	}
)

func init() {
	declare(10, &Definition{
		Name:    "denoise",
		Summary: "Remove noise, with nothing to tune",
		Doc: "Measures the noise by scale, by level and by channel, and diffuses at each scale by the noise there. It recognises " +
			"a camera's grain, photon noise, speckle and Rician noise, and a clean image comes back nearly unchanged. " +
			"For lone specks use despeckle.",
		Params:  slices.Concat([]*Param{denoiseStrength}, modelParams, singleScaleParams[:4], []*Param{denoiseSteps, denoiseTau}),
		resolve: resolveDenoise,
	})
}

func resolveDenoise(r *resolver) []Phase {
	if slices.ContainsFunc(singleScaleParams, r.given) {
		return resolveSingleScale(r)
	}
	model, space := r.model(), r.inSamples()
	d := multiscale{model: model, design: designFor(space, model), strength: r.number(denoiseStrength)}
	steps := int(r.numberOr(denoiseSteps, func() float64 { return float64(d.steps[0]) }))
	var phases []Phase
	if !model.Silent() && d.strength > 0 && steps > 0 {
		d.extent = r.image.Range()
		for _, span := range d.spans(space, 0, 1) {
			phases = append(phases, Phase{Scheme: span.Scheme, Steps: span.Count, Steady: -1})
		}
		phases[len(phases)-1].Steps = steps
	}
	unbias := phases != nil && model.Kind == noise.Rician
	if r.Guided {
		phases = append(phases, once(&Replane{Space: r.Space, In: 2, From: []int{0}}))
	}
	if unbias {
		phases = append(phases, once(ricianRemap(r.Space, model)))
	}
	return phases
}

func ricianRemap(space Space, model *noise.Model) *Remap {
	curves := make([]noise.Curve, space.Channels)
	for c := range curves {
		curves[c] = noise.Curve{{X: 0, Y: 0}, {X: 1, Y: 1}}
		if part := model.Parts[min(c, len(model.Parts)-1)]; !part.Silent() && part.Levels[0].X > 0 {
			curves[c] = noise.RicianSignal(part.Levels)
		}
	}
	return &Remap{Space: space, Curves: polylines(curves, unbounded)}
}
