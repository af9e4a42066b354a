//go:build linux && cgo && !nogl

package host

import (
	"sync"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/stencil"
	"github.com/pdefilter/pdefilter/shaders"
)

// maxPlans bounds the schemes and plans that a backend or a session remembers.
const maxPlans = 256

// recipe is a scheme's program, which has its coefficients, with the plan for its structure.
type recipe struct {
	digested
	*compute.Plan
}

// planner remembers plans by structure, since writing a shader takes longer than filtering a small image.
type planner struct {
	mutex    sync.Mutex
	programs map[filter.Scheme]digested
	plans    map[planKey]*compute.Plan
}

type digested struct {
	program     *stencil.Program
	fingerprint stencil.Fingerprint
}

type planKey struct {
	fingerprint stencil.Fingerprint
	schedule    shaders.Schedule
}

func (p *planner) recipe(s filter.Scheme, schedule shaders.Schedule, target compute.Target) recipe {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	built, known := p.programs[s]
	if !known {
		program := s.Program()
		built = digested{program, program.Fingerprint()}
		remember(&p.programs, s, built)
	}
	key := planKey{built.fingerprint, schedule}
	if p.plans[key] == nil {
		remember(&p.plans, key, shaders.NewPlan(built.program, schedule, target))
	}
	return recipe{built, p.plans[key]}
}

func (p *planner) passes(plan *compute.Plan, steps int) []*compute.Pass {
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
