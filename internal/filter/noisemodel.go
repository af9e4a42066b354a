package filter

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter/estimate"
	"github.com/pdefilter/pdefilter/internal/filter/noise"
)

// The parameters that hold a noise.Model.
var (
	kindParam = &Param{
		Name: "kind", Kind: Choice, Choices: noise.KindNames, Otherwise: "recognised", Joint: true,
		Doc: "The kind of noise, which is then taken on trust: white is even; grain is coarser than a sample, as from cameras, JPEG and " +
			"film; photon has a variance that follows the level; speckle is multiplicative; rician is that of MRI, whose bias is removed.",
	}
	colourParam = &Param{
		Name: "colour", Kind: Choice, Choices: booleanChoices, Otherwise: "true for three channels that look like colour", Joint: true,
		Doc: "true smooths brightness and colour, each by its own noise, within common edges. false filters each channel alone.",
	}
	scalesParam = &Param{
		Name: "scales", Kind: Lists, Max: unbounded, Longest: noise.MaxScales, Otherwise: "measured", Joint: true,
		Doc: "The noise's deviation in each octave from the finest on: for all channels, for each, or for brightness and then colour. " +
			"White noise has the same in all. With it nothing is measured. Fewer octaves make fewer resolutions.",
	}
	levelsParam = &Param{
		Name: "levels", Kind: Curves, Min: noise.LeastFactor, Max: noise.MostFactor, Longest: 16, Otherwise: "measured, or even if scales is given", Joint: true,
		Doc: "What multiplies scales at each level, for all channels or for each. Past the last knot photon noise and speckle go on rising.",
	}
	detailParam = &Param{
		Name: "detail", Kind: Lists, Min: 0.1, Max: 7, Longest: 1, Otherwise: "measured, or 0.5 if scales is given", Joint: true,
		Doc: "How far the image stands above the noise, for each list of scales. Less smooths longer.",
	}
	modelParams = []*Param{kindParam, colourParam, scalesParam, levelsParam, detailParam}
	modelNames  = []string{kindParam.Name, colourParam.Name, scalesParam.Name, levelsParam.Name, detailParam.Name}
)

// model settles the model's parameters: as they are given, or as they are measured.
func (r *resolver) model() *noise.Model {
	kind, colour := noise.Unknown, (*bool)(nil)
	if r.given(kindParam) {
		kind = noise.Kind(r.integer(kindParam))
	}
	if r.given(colourParam) {
		if colour = new(r.boolean(colourParam)); *colour && r.Channels != 3 {
			r.fail(r.filter.errorf("colour=true needs three channels, and the image has %d", r.Channels))
			colour = nil
		}
	}
	if r.given(scalesParam) {
		r.noise = r.givenModel(kind, colour)
	} else {
		if r.given(levelsParam) || r.given(detailParam) {
			r.fail(r.filter.errorf("levels and detail belong to a model that is given; give scales too, as a report prints them"))
		}
		r.noise = r.measureModel(kind, colour)
		// A clean title says nothing about the film behind it.
		r.image.Featureless = r.image.Featureless || r.noise.Silent()
	}
	r.settleModel(r.noise)
	return r.noise
}

// MeasureNoise gives the model that denoise would find.
func MeasureNoise(space Space, survey estimate.Survey) (*noise.Model, error) {
	r := newResolver(space, Filter{}, survey)
	return r.measureModel(noise.Unknown, nil), r.image.Err
}

func (r *resolver) measureModel(kind noise.Kind, colour *bool) *noise.Model {
	excerpt := r.image.Excerpt()
	isColour := r.Channels == 3 && !r.Bands && (excerpt == nil || excerpt.Boxes == nil || excerpt.LookLikeColour())
	if colour != nil {
		isColour = *colour
	}
	// An outline plans for noise at every scale.
	scales := slices.Repeat([]float64{1}, noise.MaxScales)
	if excerpt != nil {
		if model, told := noise.Measure(excerpt.Blocks, isColour, kind); told {
			return &model
		}
		// Patches that are mirrored or overlap still tell white noise in a tiny image, or among many missing samples.
		scales = []float64{tidy(r.image.WhiteNoise().Deviation)}
	}
	return r.assemble(kind, isColour, [][]float64{scales}, nil, nil)
}

func (r *resolver) givenModel(kind noise.Kind, colour *bool) *noise.Model {
	rows := func(p *Param) [][]float64 { return r.filter.values[p.Name].rows }
	count := len(rows(scalesParam))
	if colour == nil {
		colour = new(r.Channels == 3 && (count == 2 || count == 1 && !r.Bands))
	}
	parts, curves, of := r.Channels, r.Channels, "one for each channel"
	if *colour {
		parts, curves, of = 2, 1, "one each for brightness and colour"
	}
	for _, p := range []*Param{scalesParam, detailParam} {
		if n := len(rows(p)); n > 1 && n != parts {
			r.fail(r.filter.errorf("%s has %d lists, and the image has %d channels; give one, or %s", p.Name, n, r.Channels, of))
		}
	}
	if n := len(rows(levelsParam)); n > 1 && n != curves {
		r.fail(r.filter.errorf("levels has %d curves, and the image takes %d", n, curves))
	}
	return r.assemble(kind, *colour, rows(scalesParam), rows(levelsParam), rows(detailParam))
}

// assemble makes a model from rows, of which a single one serves all parts.
func (r *resolver) assemble(kind noise.Kind, colour bool, scales, levels, detail [][]float64) *noise.Model {
	model := &noise.Model{Kind: kind, Colour: colour, Parts: make([]noise.Part, r.Channels), Axes: min(r.Axes, 2)}
	if colour {
		model.Parts = model.Parts[:2]
	}
	for i := range model.Parts {
		part := noise.Part{Scales: scales[i%len(scales)], Levels: noise.Even(), Detail: noise.UsualDetail}
		if sigma := model.Deviation(part); kind == noise.Rician && sigma > 0 {
			part.Levels = noise.RicianLevels(sigma)
		}
		if levels != nil {
			part.Levels = nil
			for knot := range slices.Chunk(levels[i%len(levels)], 2) {
				part.Levels = append(part.Levels, noise.Knot{X: knot[0], Y: knot[1]})
			}
		}
		if detail != nil {
			part.Detail = detail[i%len(detail)][0]
		}
		model.Parts[i] = part
	}
	if kind >= noise.Unknown {
		model.Kind = model.PlainKind()
	}
	return model
}

func (r *resolver) settleModel(model *noise.Model) {
	var scales, levels, detail [][]float64
	even := true
	for i, part := range model.Parts {
		scales, detail = append(scales, part.Scales), append(detail, []float64{part.Detail})
		if i == 0 || !model.Colour {
			levels = append(levels, nil)
			for _, knot := range part.Levels {
				levels[i] = append(levels[i], knot.X, knot.Y)
			}
		}
		even = even && slices.Equal(part.Levels, noise.Even())
	}
	if model.Silent() && !r.given(scalesParam) {
		r.settled[scalesParam.Name] = value{rows: [][]float64{{0}}}
		return
	}
	r.settle(kindParam, float64(model.Kind))
	r.settled[scalesParam.Name], r.settled[detailParam.Name] = value{rows: scales}, value{rows: detail}
	if !even {
		r.settled[levelsParam.Name] = value{rows: levels}
	}
	if model.Colour {
		r.settle(colourParam, 1)
	} else if r.Channels == 3 {
		r.settle(colourParam, 0)
	}
}

// levelLines gives each group's curve as a function of the sum of its channels, and whether that is a variance.
func levelLines(model *noise.Model) (lines []Polyline, squared bool) {
	parts, channels := model.Parts, 1.0
	if model.Colour {
		parts, channels = parts[:1], 3
	}
	curves := make([]noise.Curve, len(parts))
	squared = model.Kind == noise.Photon
	for i, part := range parts {
		if curves[i] = slices.Clone(part.Levels); squared {
			curves[i] = part.Levels.Squared()
		}
		for k := range curves[i] {
			curves[i][k].X *= channels
		}
	}
	// The ceiling keeps a variance within float32.
	ceiling := 0.0
	if model.Kind.Rises() {
		ceiling = math.Ldexp(1, 40)
	}
	return polylines(curves, ceiling), squared
}
