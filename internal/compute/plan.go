// Package compute is what package shaders hands to package host: passes, and the layout of their textures and uniforms.
package compute

import "github.com/pdefilter/pdefilter/internal/stencil"

// Vendor is whose compiler a shader meets.
type Vendor string

// The vendors. Software runs shaders on the CPU, where values that overflow
// the registers cost little and each texel access costs much.
const (
	NVIDIA   Vendor = "NVIDIA"
	AMD      Vendor = "AMD"
	Intel    Vendor = "Intel"
	Software Vendor = "software"
	Unknown  Vendor = ""
)

// Target is what a plan needs to know of a device.
type Target struct {
	Vendor Vendor
	// SharedBytes is the shared memory of a work group.
	SharedBytes int
	// Sloppy makes each division and root as wrong as GLSL allows, for tests.
	Sloppy bool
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
	// Weights are the parts of a bank's weights that go to the uniform blocks, from binding 0 on.
	Weights []stencil.Matrix
	// Block is the pixels that a work group stores.
	Block [3]int
	// Threads counts the invocations of a work group.
	Threads int
	// Below and Above are the pixels beyond the grid that the pass computes too.
	Below, Above [3]int
	// Cost is a rough count of operations for each pixel.
	Cost int
	// Code is the work of the shader's text, once through. Work is that for each pixel that is stored, with the margins that are computed twice.
	Code, Work Work
}

// Work counts what a shader does.
type Work struct {
	// Operations are the scheme's. Accesses are to textures and shared memory.
	Operations, Accesses float64
	// Invocations each pay for finding their place.
	Invocations float64
	// Bytes go to and from the device's memory, if its cache catches what neighbours share.
	Bytes float64
}

// Times scales all counts.
func (w Work) Times(factor float64) Work {
	return Work{w.Operations * factor, w.Accesses * factor, w.Invocations * factor, w.Bytes * factor}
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
	// Moved raises the flag if the two states differ by more than its one parameter.
	Moved
	// Unpack fills the state "after" from a planar.Packed in the arguments. Its Numbers are 1 if that
	// is wide, 1 if it is interleaved, its peak and its channels.
	Unpack
	// Pack writes such samples to the results, and raises the flag for one that is not finite. It and
	// Gather run on rows of ResultRow words, and their fifth Number counts the samples.
	Pack
	// Gather copies samples to the results. The arguments list positions along x, y and z, and the Numbers count each.
	Gather
	// Chores counts them.
	Chores
)

// The storage buffers. The results follow a flag and its padding, of ResultStart words.
const (
	BindingResults = iota
	BindingArguments

	ResultStart = 16
	ResultRow   = 1024
)
