// Package compute is what package shaders hands to package host: passes, and the layout of their textures and uniforms.
package compute

// Target is what a plan needs to know of a device.
type Target struct {
	// SharedBytes is the shared memory of a work group.
	SharedBytes int
	// Software marks a driver that runs shaders on the CPU, where values that
	// overflow the registers cost little and each texel access costs much.
	Software bool
}

// ParamUse names a program's coefficient at a step, counted from a pass's first.
// One at a step that the pass does not take may have any value.
type ParamUse struct{ Index, Step int }

// Pass is one shader with the values of its uniforms.
type Pass struct {
	Source string
	// Numbers and Params fill the uniform arrays of those names.
	Numbers []int32
	Params  []ParamUse
	// Block is the pixels that a work group stores.
	Block [3]int
	// Below and Above are the pixels beyond the grid that the pass computes too.
	Below, Above [3]int
	// Cost is a rough count of operations for each pixel.
	Cost int
}

// Plan is how a schedule runs a program. Where tiles or strips cannot hold a
// whole step, as with a wide Gaussian or dozens of coupled channels, the step is
// taken in plain passes on the same textures. One goroutine uses a plan at a time.
type Plan struct {
	// Schedule names the one that serves.
	Schedule string
	// Fuses is the most steps that one call of Passes takes.
	Fuses int
	// Apron is how many pixels beside each row of the state must hold its mirror
	// image before the passes run. It is a multiple of Lanes, and zero with one lane.
	Apron int
	// Scratch counts the planes for each group that pass values from shader to
	// shader, and Halo the pixels that they need on each side.
	Scratch int
	Halo    [3]int

	// Generate is called once for each count of steps.
	Generate func(steps int) []*Pass
	passes   map[int][]*Pass
}

// Passes returns what takes so many steps, from 1 to Fuses, in order. They
// read the state on UnitBefore and write the next on UnitAfter.
func (p *Plan) Passes(steps int) []*Pass {
	if p.passes[steps] == nil {
		if p.passes == nil {
			p.passes = map[int][]*Pass{}
		}
		p.passes[steps] = p.Generate(steps)
	}
	return p.passes[steps]
}

// Chore is a pass that takes no step. Those that read another texture find it on UnitSource, laid out as Frame.Scratch says.
type Chore int

// The chores.
const (
	// Apron mirrors the ends of the rows of the state "after", of four lanes, into
	// their padding. Its pixels from zero up stand for those from the row's last texel on.
	Apron Chore = iota
	// RepackSingles and RepackFours copy a texture of one lane, or of four, to the state "after".
	RepackSingles
	RepackFours
	// Restrict writes a finer state at half the resolution, and Subtract takes that from the state. Prolong adds
	// a coarser state, interpolated. Their Numbers are three vectors: 1 for each axis that is halved, the
	// source's size, and the sample of the finer grid at which the coarser one starts.
	Restrict
	Subtract
	Prolong
	// Moved sets the word in storage buffer 0 if the two states differ by more than its one parameter.
	Moved
)
