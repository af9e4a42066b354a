package cpuref

import (
	"fmt"

	"github.com/pdefilter/pdefilter/internal/engine"
)

// change is what one step of a diffusion adds to each channel.
func change(diffusion engine.Diffusion, channels []plane, step int) []plane {
	_, coupling := diffusion.Coupled()
	return inGroups(channels, coupling, func(u []plane) []plane {
		switch s := diffusion.(type) {
		case *engine.Heat: // τΔu (Osher and Rudin 1990, 4.1)
			weights := s.OverH2(s.Tau)
			return []plane{u[0].tabulate(func(p point) float32 { return u[0].laplacian(p, weights) })}
		case *engine.PeronaMalik:
			return peronaMalik(s, u)
		case *engine.TensorDiffusion:
			return withMargin(u, s.Reach(), func(u []plane) []plane { return tensorDiffusion(s, u, step) })
		case *engine.Chrominance:
			return chrominance(s, change(s.Diffusion, u, step))
		}
		panic(fmt.Sprintf("cpuref: the diffusion %T has no reference", diffusion))
	})
}

// chrominance takes part of the luminance's change back.
func chrominance(s *engine.Chrominance, changes []plane) []plane {
	return each(changes, func(_ int, change plane) plane {
		return change.tabulate(func(p point) float32 {
			return change.at(p) - mul(changes[0].at(p)+changes[1].at(p)+changes[2].at(p), s.Withheld())
		})
	})
}

func explicit(s engine.Diffusion, u []plane, step int) []plane {
	changes := change(s, u, step)
	return each(u, func(c int, u plane) plane {
		return u.tabulate(func(p point) float32 { return u.at(p) + changes[c].at(p) })
	})
}

// fsi extrapolates from the image and the one before it (Hafner et al. 2016).
func fsi(s *engine.FSI, state []plane, step int) []plane {
	u, previous := state[:len(state)/2], state[len(state)/2:]
	changes, weights := change(s.Diffusion, u, step), s.Weights(step)
	next := each(u, func(c int, u plane) plane {
		return u.tabulate(func(p point) float32 {
			return u.at(p) + (mul(changes[c].at(p), weights.Change) + mul(u.at(p)-previous[c].at(p), weights.Momentum))
		})
	})
	return append(next, u...)
}
