package ui

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/filter"
)

func paramNamed(definition *filter.Definition, name string) *filter.Param {
	at := slices.IndexFunc(definition.Params, func(p *filter.Param) bool { return p.Name == name })
	if at < 0 {
		return nil
	}
	return definition.Params[at]
}

// withParam sets a parameter, or with an empty text unsets it. It drops those that cannot stand beside it.
func withParam(chosen filter.Filter, param *filter.Param, text string) (filter.Filter, error) {
	changed, err := filter.Filter{Definition: chosen.Definition}, error(nil)
	for _, other := range chosen.Params {
		value, set := chosen.Value(other)
		if other == param {
			value, set = text, text != ""
		} else if text != "" && param.Clashes(other) {
			set = false
		}
		if set {
			if changed, err = changed.With(other.Name, value); err != nil {
				return chosen, err
			}
		}
	}
	return changed, nil
}

// numberOf returns a parameter that a filter has set, and not as a percentage.
func numberOf(filter filter.Filter, name string) (float64, bool) {
	if filter.Definition == nil || paramNamed(filter.Definition, name) == nil {
		return 0, false
	}
	text, _ := filter.Value(paramNamed(filter.Definition, name))
	number, err := strconv.ParseFloat(text, 64)
	return number, err == nil
}

func hasSlider(param *filter.Param) bool {
	return param.Kind != filter.Choice && param.Typical[1] > param.Typical[0]
}

// slide spreads a parameter's typical range over a slider, so that equal moves have about equal effects.
type slide struct {
	*filter.Param
	// extent is the image's range R, and share the part of it that a contrast's typical range is of.
	extent, share float64
}

// slide keeps a hot pixel, which widens R, from pushing all useful contrasts to the slider's end.
func (a *App) slide(param *filter.Param) slide {
	extent := cmp.Or(a.document.Range(), 1)
	return slide{param, extent, min(2*a.tones.Stretched.Span()/extent, 1)}
}

func (s slide) logarithmic() bool { return s.Typical[0] > 0 && s.Typical[1] >= 10*s.Typical[0] }

func (s slide) power() float64 {
	if s.Typical[0] >= 0 && s.Typical[1]-s.Typical[0] >= 20 {
		return 2
	}
	return 1
}

// text is the value at a position from 0 to 1, as a user would write it.
func (s slide) text(position float64) string {
	lo, hi := s.Typical[0], s.Typical[1]
	value := lo + (hi-lo)*math.Pow(position, s.power())
	if s.logarithmic() {
		value = lo * math.Pow(hi/lo, position)
	} else {
		value = math.Round(value/(hi-lo)*1000) * (hi - lo) / 1000
	}
	if s.Positive {
		value = max(value, cmp.Or(lo, hi/1000))
	}
	switch s.Kind {
	case filter.Integer:
		return strconv.Itoa(int(math.Round(value)))
	case filter.Contrast:
		return brief(value*s.share, 3) + "%"
	}
	return brief(value, 3)
}

// position is the reverse of text.
func (s slide) position(text string) float64 {
	digits, percent := strings.CutSuffix(text, "%")
	value, err := strconv.ParseFloat(digits, 64)
	if err != nil {
		return 0
	}
	if percent {
		value /= s.share
	} else if s.Kind == filter.Contrast {
		value *= 100 / (s.extent * s.share)
	}
	lo, hi := s.Typical[0], s.Typical[1]
	if value = clamp(value, lo, hi); s.logarithmic() {
		return math.Log(value/lo) / math.Log(hi/lo)
	}
	return math.Pow((value-lo)/(hi-lo), 1/s.power())
}
