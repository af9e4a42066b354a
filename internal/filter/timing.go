package filter

import "math"

const (
	maxSteps = 1_000_000_000
	// steadySteps bounds a run that is given steady but neither steps nor time.
	steadySteps = 100_000
	// roundingSlack lets a step that was printed to seven digits count as the exact one.
	roundingSlack = 1e-6
)

func stepsParam(byDefault, doc string) *Param {
	return &Param{
		Name: "steps", Kind: Integer, Default: byDefault, Max: maxSteps, Typical: [2]float64{0, 200}, Excludes: []string{"time"},
		Doc: doc + " The time taken grows in proportion.",
	}
}

func tauParam(byDefault, limit string) *Param {
	return &Param{
		Name: "tau", Positive: true, Max: unbounded, Otherwise: byDefault,
		Doc: "The size of a step. With spacing h, the stable limit is " + limit + ".",
	}
}

var (
	timeParam = &Param{
		Name: "time", Max: unbounded, Otherwise: "steps times tau", Excludes: []string{"steps"},
		Doc: "How long the image evolves, in place of steps: ceil(time/tau) equal steps.",
	}
	steadyParam = &Param{
		Name: "steady", Kind: Contrast, Max: unbounded, Otherwise: "every step is taken",
		Doc: "Stop early once a step moves no sample by more than this, checked every 16 steps. " +
			"Without steps or time, up to 100000 steps are taken.",
	}
	unsafeParam = &Param{
		Name: "unsafe", Kind: Choice, Choices: booleanChoices, Default: "false",
		Doc: "Allow a tau above the stable limit, which amplifies noise and rounding.",
	}
)

// counted settles the count of steps, and when to stop early. The caller sets the phase's scheme.
func (r *resolver) counted(stepsParam *Param) Phase {
	phase := Phase{Steps: r.integer(stepsParam), Steady: -1}
	if r.given(steadyParam) {
		phase.Steady = float32(r.number(steadyParam))
		if !r.given(stepsParam) {
			phase.Steps = int(r.settle(stepsParam, steadySteps))
		}
	}
	return phase
}

// timing settles tau and the count of steps. The caller sets the phase's scheme.
func (r *resolver) timing(stepsParam, tauParam *Param, limit, defaultTau float64) (float64, Phase) {
	tau := r.numberOr(tauParam, func() float64 { return defaultTau })
	if !r.boolean(unsafeParam) && tau > limit*(1+roundingSlack) {
		r.fail(r.filter.errorf("tau=%v is above the stable limit of %v for this %d-D image; lower it, or add unsafe=true",
			tau, tidy(limit), r.Axes))
	}
	phase := r.counted(stepsParam)
	if r.given(timeParam) {
		time := r.number(timeParam)
		delete(r.settled, timeParam.Name)
		steps := math.Ceil(time / tau * (1 - roundingSlack/2))
		if steps > maxSteps {
			r.fail(r.filter.errorf("time=%v needs more than %d steps of tau=%v; lower it", time, maxSteps, tau))
			return tau, phase
		}
		phase.Steps = int(r.settle(stepsParam, steps))
		if steps > 0 {
			tau = r.settle(tauParam, min(tau, tidy(time/steps)))
		}
	}
	return tau, phase
}

// diffusionLimit is the largest stable step of second-order diffusion.
func (s Space) diffusionLimit() float64 {
	return 1 / s.sumAxes(func(h float64) float64 { return 2 / (h * h) })
}

// safeShare is the part of its stable limit that a diffusion's default step takes.
const safeShare = 0.8

var diffusionTauParam = tauParam("0.8 of the limit", "1/Σ(2/h²): 1/2, 1/4 and 1/6 in 1-D, 2-D and 3-D at h = 1")
