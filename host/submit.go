//go:build linux && cgo && !nogl

package host

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"
	"unsafe"

	"github.com/go-gl/gl/v4.3-core/gl"

	"github.com/pdefilter/pdefilter/internal/compute"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

const (
	// submissionTime is what one fenced submission aims at: far below a watchdog's
	// two seconds, and soon enough for progress and cancellation.
	submissionTime = 20 * time.Millisecond
	// firstBudget is operations that even a software rasteriser does in that time.
	firstBudget = 1 << 28
	// maxBatch bounds the dispatches of a submission, and maxBlocks a dispatch along each axis.
	maxBatch  = 128
	maxBlocks = 65535
)

// pace learns how many operations a device does in submissionTime.
type pace struct{ learnt atomic.Int64 }

func (p *pace) budget() int64 {
	if budget := p.learnt.Load(); budget > 0 {
		return budget
	}
	return firstBudget
}

// observe takes work that is done. It moves the budget by a factor of two at most, since the time may be the compiler's.
func (p *pace) observe(cost int64, took time.Duration) {
	if budget := p.budget(); cost > budget/2 {
		fitting := int64(float64(cost) * float64(submissionTime) / float64(max(took, time.Microsecond)))
		p.learnt.Store(max(min(fitting, 2*budget), budget/2, firstBudget/16))
	}
}

type image struct{ texture, format uint32 }

func (t texture) image() image {
	format, _ := t.formats()
	return image{t.name, format}
}

// dispatch is a pass over some of its work groups.
type dispatch struct {
	step
	frame  compute.Frame
	images [compute.Units]image
	blocks [3]uint32
	// last marks the one that ends its pass.
	last bool

	// program has the coefficients. It is nil for a pass that takes no step.
	program   *stencil.Program
	firstStep int
	// reports marks a pass that writes results for the host, and no image. Its one parameter is eps.
	reports bool
	eps     float32
}

// submission gathers dispatches, and keeps two batches of them on the device.
type submission struct {
	ctx     context.Context
	advance func(steps int)
	// queued is the batch being gathered, and sent the one before it.
	queuedCost, sentCost   int64
	queuedSteps, sentSteps int
	// doneCost has been completed since then.
	doneCost int64
	since    time.Time
}

// dispatchOf covers the grid with a pass from the state to the other texture.
func (s *session) dispatchOf(step step, groups int) dispatch {
	d := dispatch{step: step}
	d.images[compute.UnitBefore], d.images[compute.UnitAfter], d.images[compute.UnitScratch] = s.state.image(), s.other.image(), s.scratch.image()
	d.frame = compute.Frame{
		Size: narrow(s.grid.Size), Groups: int32(groups), Block: narrow(step.Block), Origin: narrow(s.origin),
		State: s.state.Placement, Scratch: s.scratch.Placement,
	}
	for axis, n := range s.grid.Size {
		d.frame.Low[axis], d.frame.High[axis] = int32(-step.Below[axis]), int32(n+step.Above[axis])
	}
	return d
}

func (s *session) begin(ctx context.Context, advance func(steps int)) {
	s.submission = submission{ctx: ctx, advance: advance, since: time.Now()}
	if s.batch == nil {
		s.batch = make([]dispatch, 0, maxBatch)
	}
}

// end submits what is left and waits for it, unless there was an error.
func (s *session) end(err error) error {
	if err == nil {
		err = s.flush()
	}
	if err == nil {
		err = s.retire(&s.inFlight[0])
	}
	if err != nil {
		s.planes = 0
	}
	s.submission, s.batch = submission{}, s.batch[:0]
	return err
}

// complete runs one pass to its end.
func (s *session) complete(d *dispatch) error {
	s.begin(context.Background(), nil)
	return s.end(s.enqueue(d))
}

// enqueue adds a whole pass, in slabs or bands where it is more than one submission's worth.
func (s *session) enqueue(d *dispatch) error {
	var blocks [3]int
	blockCost := int64(d.Cost)
	for axis := range blocks {
		span := int(d.frame.High[axis] - d.frame.Low[axis])
		blocks[axis] = planar.CeilDiv(span, int(d.frame.Block[axis]))
		blockCost *= int64(min(span, int(d.frame.Block[axis])))
	}
	groups := int(d.frame.Groups)
	// Below three axes one dispatch serves all groups, unless each has its own uniforms.
	if s.grid.Axes < 3 && (d.program == nil || !d.program.ByGroup) {
		blocks[2], groups = groups, 1
	}
	rowCost := max(blockCost, 1) * int64(blocks[0])
	for group := range groups {
		for row, rows := 0, blocks[1]*blocks[2]; row < rows; {
			y, z := row%blocks[1], row/blocks[1]
			budget := s.backend.pace.budget()
			affordable := int(min(max(budget/rowCost, 1), int64(rows-row)))
			height, depth := min(affordable, blocks[1]-y, maxBlocks), 1
			if height == blocks[1] {
				depth = min(affordable/height, maxBlocks)
			}
			cost := rowCost * int64(height*depth)
			if len(s.batch) == maxBatch || s.queuedCost > budget/2 {
				if err := s.flush(); err != nil {
					return err
				}
			}
			row += height * depth
			d.frame.First, d.frame.Group = [3]int32{0, int32(y), int32(z)}, int32(group)
			d.blocks, d.last = [3]uint32{uint32(blocks[0]), uint32(height), uint32(depth)}, row == rows && group == groups-1
			s.batch, s.queuedCost = append(s.batch, *d), s.queuedCost+cost
		}
	}
	return nil
}

// flush submits the batch, and then waits for the one before it, so that the device never idles.
func (s *session) flush() error {
	if err := s.ctx.Err(); err != nil {
		return err
	}
	if err := s.do("running shaders", (*session).submit); err != nil {
		return err
	}
	if err := s.retire(&s.inFlight[1]); err != nil {
		return err
	}
	s.sentCost, s.sentSteps = s.queuedCost, s.queuedSteps
	s.batch, s.queuedCost, s.queuedSteps = s.batch[:0], 0, 0
	return nil
}

// retire waits for the batch that was sent, and reports its steps.
func (s *session) retire(fence *uintptr) error {
	if err := s.await(fence); err != nil {
		return err
	}
	took := time.Since(s.since)
	s.doneCost += s.sentCost
	s.backend.pace.observe(s.doneCost, took)
	if took > 10*submissionTime {
		s.doneCost, s.since = 0, time.Now()
	}
	if s.advance != nil && s.sentSteps > 0 {
		s.advance(s.sentSteps)
	}
	return nil
}

// submit runs on the thread.
func (s *session) submit() error {
	var program uint32
	var bound [compute.Units]image
	for i := range s.batch {
		d := &s.batch[i]
		if d.kernel.program != program {
			program = d.kernel.program
			gl.UseProgram(program)
		}
		for unit, image := range d.images {
			if i == 0 || image != bound[unit] {
				s.backend.bindImage(uint32(unit), image.texture, cmp.Or(image.format, gl.R32F))
			}
		}
		bound = d.images
		s.setUniforms(d)
		s.backend.dispatch(d.blocks)
		if d.last && d.reports {
			s.backend.barrier(gl.CLIENT_MAPPED_BUFFER_BARRIER_BIT)
		} else if d.last {
			s.backend.barrier(gl.SHADER_IMAGE_ACCESS_BARRIER_BIT)
		}
	}
	s.inFlight[0], s.inFlight[1] = s.inFlight[1], s.inFlight[0]
	s.renew(&s.inFlight[0])
	return nil
}

func (s *session) setUniforms(d *dispatch) {
	gl.Uniform4iv(d.kernel.frame, compute.FrameVectors, &d.frame.Size[0])
	if len(d.Numbers) > 0 {
		gl.Uniform4iv(d.numbers, int32(len(d.Numbers)/4), &d.Numbers[0])
	}
	for binding, matrix := range d.Weights {
		weights := d.program.Bank.Weights(d.firstStep, int(d.frame.Group))[matrix.First:matrix.End()]
		gl.BindBufferBase(gl.UNIFORM_BUFFER, uint32(binding), s.backend.weights[binding])
		// New storage spares the wait for the dispatch before.
		gl.BufferData(gl.UNIFORM_BUFFER, 4*len(weights), unsafe.Pointer(&weights[0]), gl.STREAM_DRAW)
	}
	s.params = s.params[:0]
	if d.program == nil {
		gl.BindBufferBase(gl.SHADER_STORAGE_BUFFER, compute.BindingResults, s.results.name)
		gl.BindBufferBase(gl.SHADER_STORAGE_BUFFER, compute.BindingArguments, s.arguments.name)
		s.params = append(s.params, d.eps)
	}
	for _, use := range d.Params {
		s.params = append(s.params, d.program.Params[use.Index](d.firstStep+min(use.Step, int(d.frame.Steps)-1), int(d.frame.Group)))
	}
	for len(s.params)%4 != 0 {
		s.params = append(s.params, 0)
	}
	if len(s.params) > 0 {
		gl.Uniform4fv(d.params, int32(len(s.params)/4), &s.params[0])
	}
}
