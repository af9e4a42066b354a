//go:build linux && cgo

package host

import (
	"sync"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/scheme"
	"github.com/pdefilter/pdefilter/internal/shaders"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// maxPlans bounds the schemes and plans that a backend or a session remembers.
const maxPlans = 256

// recipe is a scheme's program, which has its coefficients, with the plan for its structure.
type recipe struct {
	program *stencil.Program
	*shaders.Plan
}

// planner remembers plans by structure, since writing a shader takes longer than filtering a small image.
type planner struct {
	mutex    sync.Mutex
	programs map[engine.Scheme]digested
	plans    map[planKey]*shaders.Plan
}

type digested struct {
	program     *stencil.Program
	fingerprint shaders.Fingerprint
}

type planKey struct {
	fingerprint shaders.Fingerprint
	schedule    shaders.Schedule
}

func (p *planner) recipe(s engine.Scheme, schedule shaders.Schedule, target shaders.Target) (recipe, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	built, known := p.programs[s]
	if !known {
		program, err := scheme.Build(s)
		if err != nil {
			return recipe{}, err
		}
		built = digested{program, shaders.FingerprintOf(program)}
		remember(&p.programs, s, built)
	}
	key := planKey{built.fingerprint, schedule}
	if p.plans[key] == nil {
		remember(&p.plans, key, shaders.NewPlan(built.program, schedule, target))
	}
	return recipe{built.program, p.plans[key]}, nil
}

func (p *planner) passes(plan *shaders.Plan, steps int) []*shaders.Pass {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return plan.Passes(steps)
}

// remember adds an entry to a map, which starts afresh once it is full.
func remember[K comparable, V any](known *map[K]V, key K, value V) {
	if *known == nil || len(*known) >= maxPlans {
		*known = map[K]V{}
	}
	(*known)[key] = value
}
