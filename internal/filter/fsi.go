package filter

import (
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Diffusion is a scheme whose step adds τ times a symmetric, negative
// semidefinite operator to the image. Other schemes are built on that change.
type Diffusion interface {
	Scheme
	// Coupled gives the scheme's space, and how many channels it takes together.
	Coupled() (Space, Coupling)
	// change is what one step adds to each channel.
	change(b builder, u []expr) []expr
}

// FSI is a step of the fast semi-iterative scheme (Hafner, Ochs, Weickert,
// Reißel and Grewenig 2016). Its second plane is the image one step earlier.
type FSI struct {
	Diffusion
	// Cycle is the count n of steps that together cover n(n+1)/3 of tau.
	Cycle int
	// Beside counts further planes, which stay as they are. The first is 0 where a sample is held, and else 1.
	Beside int
}

// Planes implements Scheme.
func (s *FSI) Planes() (in, out int) { return 2 + s.Beside, 2 + s.Beside }

// FSIWeights writes a·step(u) + (1 − a)·previous as u + Change·(step(u) − u) + Momentum·(u − previous).
type FSIWeights struct {
	Change, Momentum float32
}

// Weights has a = (4k+2)/(2k+3) at step k of a cycle. That starts with previous = u, and so without momentum.
func (s *FSI) Weights(step int) FSIWeights {
	k := float64(step % s.Cycle)
	if k == 0 {
		return FSIWeights{Change: 2.0 / 3}
	}
	return FSIWeights{Change: float32((4*k + 2) / (2*k + 3)), Momentum: float32((2*k - 1) / (2*k + 3))}
}

var (
	solverParam = &Param{
		Name: "solver", Kind: Choice, Choices: []string{"explicit", "fsi"}, Default: "explicit",
		Doc: "fsi, the fast semi-iterative scheme, covers the same time, steps times tau, in far fewer steps once that is long. " +
			"It keeps the mean, but values may leave the input's range, and the variance need not fall at every step.",
	}
	cyclesParam = &Param{
		Name: "cycles", Kind: Integer, Min: 1, Max: maxSteps, Otherwise: "6, fewer for a short time and more for a very long one",
		Doc: "With solver=fsi, the equal parts that the time is cut into. More come closer to explicit steps; " +
			"the time taken grows with the square root.",
	}
)

// The default cycles, in the explicit steps that one stands for.
const (
	usualCycles                 = 6
	shortestCycle, longestCycle = 4, 1000
)

// solve returns the phases that take a diffusion as far as its explicit phase
// would. at gives the scheme for a size of step.
func (r *resolver) solve(explicit Phase, tau float64, at func(tau float64) Diffusion) []Phase {
	if r.integer(solverParam) == 0 {
		if r.given(cyclesParam) {
			r.fail(r.filter.errorf("cycles needs solver=fsi; add that, or drop cycles"))
		}
		explicit.Scheme = at(tau)
		return []Phase{explicit}
	}
	steps := float64(explicit.Steps)
	cycles := min(steps, r.numberOr(cyclesParam, func() float64 {
		return math.Ceil(max(1, min(usualCycles, steps/shortestCycle), steps/longestCycle))
	}))
	n := 1.0
	for cycles*n*(n+1)/3 < steps {
		n++
	}
	if steps > 0 {
		tau *= steps / (cycles * n * (n + 1) / 3)
	}
	scheme := &FSI{Diffusion: at(tau), Cycle: int(n)}
	return r.withState(Phase{Scheme: scheme, Steps: int(cycles * n), Steady: explicit.Steady}, 0, 0)
}

// withSolver appends the parameters that every second-order diffusion has.
func withSolver(steps, tau *Param, params ...*Param) []*Param {
	return append(withTiming(steps, tau, params...), solverParam, cyclesParam)
}

func explicit(s Diffusion) *stencil.Program {
	b, u := begin(s.Coupled())
	changes := s.change(b, u)
	return b.Finish(b.Stage(each(u, func(c int, u expr) expr { return u.Add(changes[c]) })...)...)
}

// Program implements Scheme.
func (s *FSI) Program() *stencil.Program {
	space, coupling := s.Coupled()
	b, planes := beginPlanes(space, coupling, 2+s.Beside)
	u, previous := planes[0], planes[1]
	changes := s.change(b, u)
	a := b.StepParam(func(step int) float32 { return s.Weights(step).Change })
	momentum := b.StepParam(func(step int) float32 { return s.Weights(step).Momentum })
	next := b.Stage(each(u, func(c int, u expr) expr {
		change := changes[c].Cut().Mul(a).Add(u.Sub(previous[c]).Mul(momentum))
		if s.Beside > 0 {
			change = change.Mul(planes[2][c])
		}
		return u.Add(change)
	})...)
	return b.Finish(slices.Concat(next, u, slices.Concat(planes[2:]...))...)
}
