package filter

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Inpainting goes from the coarsest resolution to the finest. Between two, the state is the solution so far, the
// known samples times their share of each cell, and that share. Only the first of them is ever changed.

const (
	inpaintName  = "inpaint"
	inpaintCycle = 12
	// mostCoarseSteps bounds those of the coarser resolutions, which do not stop early.
	mostCoarseSteps = 32 * inpaintCycle
)

var (
	inpaintDiffusion = &Param{
		Name: "diffusion", Kind: Choice, Choices: []string{"edge-enhancing", "homogeneous"}, Default: "edge-enhancing",
		Doc: "edge-enhancing carries edges across a gap. homogeneous stretches a membrane over it, which suits elevations and is faster. Signals always get that.",
	}
	inpaintLambda = &Param{
		Name: "lambda", Kind: Contrast, Positive: true, Max: unbounded, Default: "0.35%", Typical: [2]float64{0.05, 10},
		Doc: "The difference between neighbours from which an edge holds diffusion back. Lower gives sharper edges, and needs more steps.",
	}
	inpaintSigma = &Param{
		Name: "sigma", Default: "0.6", Max: maxSigmaSamples, Typical: [2]float64{0, 4},
		Doc: "Find edges in a copy that is blurred over so many samples. Raise it for a noisy picture.",
	}
	inpaintRho = &Param{
		Name: "rho", Default: "1.6", Max: maxSigmaSamples, Typical: [2]float64{0, 10},
		Doc: "The samples over which directions are averaged. More carries straight edges across wider gaps, and is slower.",
	}
	inpaintSteps = &Param{
		Name: "steps", Kind: Integer, Default: "24", Min: 1, Max: maxSteps, Typical: [2]float64{1, 400},
		Doc: "The semi-iterative steps at each resolution. More come closer to the steady state. The time taken grows in proportion.",
	}
)

func init() {
	declare(115, &Definition{
		Name:    inpaintName,
		Summary: "Fill marked or missing samples from those around them",
		Doc: "Diffusion into the samples where the mask is above 0, or without a mask into the missing ones: NaN, infinity, no-data and alpha 0 " +
			"(Galić, Weickert, Welk, Bruhn, Belyaev and Seidel 2008). The others keep every bit. It comes first in a chain, and is not for video.",
		Params:  []*Param{inpaintDiffusion, inpaintLambda, inpaintSigma, inpaintRho, inpaintSteps, steadyParam},
		resolve: resolveInpaint,
	})
}

// Inpaints reports whether the chain needs a space that is Marked.
func (c Chain) Inpaints() bool { return len(c) > 0 && c[0].Name == inpaintName }

func resolveInpaint(r *resolver) []Phase {
	if !r.Marked {
		r.fail(r.filter.errorf("nothing marks the samples to fill here; it must come first in a chain, for one image, in apply, batch or Engine.Apply"))
		return nil
	}
	diffusion := func(space Space) Diffusion { return &Heat{Space: space, Tau: safeShare * space.diffusionLimit()} }
	if r.integer(inpaintDiffusion) == 0 && r.Axes > 1 {
		lambda, sigma, rho := max(r.number(inpaintLambda), 1e-8*r.image.Range()), r.number(inpaintSigma), r.number(inpaintRho)
		diffusion = func(space Space) Diffusion {
			stop := EdgeStop{Diffusivity: Charbonnier, Lambda: lambda, Coupling: Coupling(r.Channels)}
			var integration Smoothing
			for axis, h := range space.Spacing[:space.Axes] {
				stop.Smoothing[axis], integration[axis] = gaussianWeights(sigma/h), gaussianWeights(rho/h)
			}
			// The least diagonal share smooths most evenly around a lone sample.
			return &TensorDiffusion{Space: space, EdgeStop: stop, Integration: integration, Diagonal: 0.25, Tau: safeShare * space.tensorLimit()}
		}
	}
	finest := r.counted(inpaintSteps)
	phases := []Phase{once(&Weigh{r.Space})}
	for _, span := range inpaintSpans(r.inSamples(), diffusion, min(finest.Steps, mostCoarseSteps), 0) {
		phases = append(phases, Phase{Scheme: span.Scheme, Steps: span.Count, Steady: -1})
	}
	phases[len(phases)-2].Steps, phases[len(phases)-2].Steady = finest.Steps, finest.Steady
	return phases
}

func inpaintSpans(space Space, diffusion func(Space) Diffusion, steps, octave int) (spans []Span) {
	pin, ends := &Pin{Space: space, Carries: octave > 0}, []int{0}
	// With two samples to a side, each cell has a share of every known sample.
	if slices.Max(space.Size[:]) > 2 || octave == 0 {
		coarser, halved := space.halved()
		for axis := range space.Axes {
			if halved[axis] {
				coarser.Size[axis] = (space.Size[axis] + 1) / 2
			}
		}
		spans = []Span{{Scheme: &Coarser{Halved: halved, Spans: inpaintSpans(coarser.inSamples(), diffusion, steps, octave+1)}, Count: 1}}
		pin.Least = 0.45
	}
	if pin.Carries {
		ends = []int{0, 3, 4}
	}
	_, planes := pin.Planes()
	return append(spans,
		Span{Scheme: pin, Count: 1},
		Span{Scheme: &FSI{Diffusion: diffusion(space), Cycle: inpaintCycle, Beside: planes - 2}, Count: steps},
		Span{Scheme: &Replane{Space: space, In: planes, From: ends}, Count: 1})
}

// Weigh starts inpainting from the image and a plane that is 1 where that is known.
type Weigh struct{ Space }

// Planes implements Scheme.
func (*Weigh) Planes() (in, out int) { return 2, 3 }

// Program implements Scheme.
func (s *Weigh) Program() *stencil.Program {
	b, state := beginPlanes(s.Space, 1, 2)
	u, known := state[0][0], state[1][0]
	return b.Finish(b.Keep(b.Const(0)), b.Keep(u.Mul(known)), known)
}

// Pin sets each cell that is known well enough to the mean of its known samples, and makes the planes of an FSI that holds those cells.
type Pin struct {
	Space
	// Least is the share that a cell must exceed, in units of the greatest beside it. So a gap keeps its size, and a lone sample counts.
	Least float32
	// Carries keeps the two planes that a finer resolution needs.
	Carries bool
}

// Planes implements Scheme.
func (s *Pin) Planes() (in, out int) {
	if s.Carries {
		return 3, 5
	}
	return 3, 3
}

// LeastShare stands in for a share of 0, by which backends divide.
const LeastShare = 1e-37

// Program implements Scheme.
func (s *Pin) Program() *stencil.Program {
	b, state := beginPlanes(s.Space, 1, 3)
	u, weighed, share := state[0][0], state[1][0], state[2][0]
	most := share
	for axis := range s.Axes {
		most = most.Max(share.At(axis, -1).Max(share.At(axis, 1)))
	}
	bar := most.Mul(b.Param(s.Least))
	next := b.Stage(bar.IfLess(share, weighed.Div(share.Max(b.Const(LeastShare))), u), bar.IfLess(share, b.Const(0), b.Const(1)))
	_, planes := s.Planes()
	return b.Finish([]expr{next[0], next[0], next[1], weighed, share}[:planes]...)
}
