package cpuref

import (
	"reflect"
	"slices"

	"github.com/pdefilter/pdefilter/internal/filter"
)

func init() {
	implement(func(s *filter.FSI, u []plane, at moment) []plane { return fsi(s, u, at.step) })
	implementDiffusion(func(s *filter.Chrominance, u []plane, step int) []plane {
		return chrominance(s, change(s.Diffusion, u, step))
	})
}

// changes has each diffusion's change of one group of channels, by its type.
var changes = map[reflect.Type]func(diffusion filter.Diffusion, u []plane, step int) []plane{}

// implementDiffusion is implement for a diffusion, from what a step adds to each channel of a group.
func implementDiffusion[Diffusion filter.Diffusion](change func(diffusion Diffusion, u []plane, step int) []plane) {
	changes[reflect.TypeFor[Diffusion]()] = func(s filter.Diffusion, u []plane, step int) []plane { return change(s.(Diffusion), u, step) }
	implement(func(s Diffusion, u []plane, at moment) []plane { return explicit(s, u, at.step) })
}

// change is what one step of a diffusion adds to each channel.
func change(diffusion filter.Diffusion, channels []plane, step int) []plane {
	_, coupling := diffusion.Coupled()
	return inGroups(channels, coupling, func(u []plane) []plane { return changes[reflect.TypeOf(diffusion)](diffusion, u, step) })
}

// chrominance takes part of the luminance's change back.
func chrominance(s *filter.Chrominance, changes []plane) []plane {
	return each(changes, func(_ int, change plane) plane {
		return change.tabulate(func(p point) float32 {
			return change.at(p) - mul(changes[0].at(p)+changes[1].at(p)+changes[2].at(p), s.Withheld())
		})
	})
}

func explicit(s filter.Diffusion, u []plane, step int) []plane {
	changes := change(s, u, step)
	return each(u, func(c int, u plane) plane {
		return u.tabulate(func(p point) float32 { return u.at(p) + changes[c].at(p) })
	})
}

// fsi extrapolates from the image and the one before it (Hafner et al. 2016).
func fsi(s *filter.FSI, state []plane, step int) []plane {
	space, _ := s.Coupled()
	u, previous, beside := state[:space.Channels], state[space.Channels:], state[2*space.Channels:]
	changes, weights := change(s.Diffusion, u, step), s.Weights(step)
	next := each(u, func(c int, u plane) plane {
		return u.tabulate(func(p point) float32 {
			if s.Beside > 0 && beside[c].at(p) == 0 {
				return u.at(p)
			}
			return u.at(p) + (mul(changes[c].at(p), weights.Change) + mul(u.at(p)-previous[c].at(p), weights.Momentum))
		})
	})
	return slices.Concat(next, u, beside)
}
