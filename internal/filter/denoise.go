package filter

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter/noise"
	"github.com/pdefilter/pdefilter/internal/filter/trained"
)

// fastQuality is the first of its parameter's choices.
const fastQuality = 0

var (
	denoiseQuality = &Param{
		Name: "quality", Kind: Choice, Choices: []string{"fast", "best"}, Otherwise: "fast", Excludes: singleScaleNames,
		Doc: "best is a trained diffusion, which keeps more detail and takes about six times as long. " +
			"It serves pictures and grey volumes, in samples whatever the spacing. Other images get fast.",
	}
	denoiseVersion = &Param{
		Name: "version", Kind: Integer, Min: 1, Max: trained.Latest, Otherwise: "the latest", Excludes: singleScaleNames,
		Doc: "Which trained weights best takes. Those of a release never change.",
	}
	denoiseStrength = &Param{
		Name: "strength", Default: "1", Max: 100, Typical: [2]float64{0, 4},
		Doc: "Multiplies the contrast that counts as noise. 0.5 leaves some grain, 2 smooths fine texture too, and 0 changes nothing.",
	}
	denoiseSteps = &Param{
		Name: "steps", Kind: Integer, Max: maxSteps, Typical: [2]float64{0, 60}, Otherwise: "chosen for the image",
		Doc: "The steps at the finest scale. More flatten faint texture. The time taken grows in proportion. " +
			"With quality=best there are at most the five to eight that were trained.",
	}
)

func init() {
	declare(10, &Definition{
		Name:    "denoise",
		Summary: "Remove noise, with nothing to tune",
		Doc: "Measures the noise by scale, by level and by channel, and diffuses at each scale by the noise there. It recognises " +
			"a camera's grain, photon noise, speckle and Rician noise, and a clean image comes back nearly unchanged. " +
			"For lone specks use despeckle.",
		Params:  slices.Concat([]*Param{denoiseQuality, denoiseVersion, denoiseStrength}, modelParams, singleScaleParams[:4], []*Param{denoiseSteps, denoiseTau}),
		resolve: resolveDenoise,
	})
}

func resolveDenoise(r *resolver) []Phase {
	if slices.ContainsFunc(singleScaleParams, r.given) {
		return resolveSingleScale(r)
	}
	settings := removal{model: r.model(), strength: r.number(denoiseStrength)}
	model, space, network := settings.model, r.inSamples(), r.network(settings.model)
	design, steps := designFor(space, model), 0
	if network == nil {
		steps = int(r.numberOr(denoiseSteps, func() float64 { return float64(design.steps[0]) }))
	} else {
		most := float64(network.Steps(0))
		steps = int(r.settle(denoiseSteps, min(r.numberOr(denoiseSteps, func() float64 { return most }), most)))
	}
	var spans []Span
	hasVariance := r.Guided
	if !model.Silent() && settings.strength > 0 && steps > 0 {
		if settings.extent = r.image.Range(); network != nil {
			spans, hasVariance = trainedSpans(space, network, settings, steps)
		} else {
			spans = (&multiscale{design, settings}).spans(space, 0, 1)
			spans[len(spans)-1].Count = steps
		}
	}
	var phases []Phase
	for _, span := range spans {
		phases = append(phases, Phase{Scheme: span.Scheme, Steps: span.Count, Steady: -1})
	}
	unbias := phases != nil && model.Kind == noise.Rician
	if hasVariance {
		phases = append(phases, once(&Replane{Space: r.Space, In: 2, From: []int{0}}))
	}
	if unbias {
		phases = append(phases, once(ricianRemap(r.Space, model)))
	}
	return phases
}

// network settles the quality, and is nil for fast.
func (r *resolver) network(model *noise.Model) *trained.Network {
	if !r.given(denoiseQuality) || r.integer(denoiseQuality) == fastQuality {
		return nil
	}
	network := networkFor(r.Space, model)
	if network == nil {
		r.settle(denoiseQuality, fastQuality)
	} else {
		r.numberOr(denoiseVersion, func() float64 { return trained.Latest })
	}
	return network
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
