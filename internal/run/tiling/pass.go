package tiling

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// ending is what the pass that takes the last pending step does besides.
type ending struct {
	// output, unless it is nil, gets the result in place of scratch space.
	output Transfer
	// check, unless it is nil, is made on the last step.
	check *movement
}

// movement is whether a step changed a sample by more than eps.
type movement struct {
	eps   float32
	moved bool
}

// pass is one sweep that takes steps, or that only moves the image if it has none.
type pass struct {
	*Evolution
	ending
	spans     []filter.Span
	tiles     tileGrid
	footprint footprint
	// spare holds the image before the last step, or the original of a result.
	spare [][]float32
	// done counts the steps taken, over all tiles. A tile that is only moved counts as one.
	done int
}

func tooWide(halo [3]int) error {
	return fmt.Errorf("one step looks %d samples far, and no tile that wide fits the device and %w; lower sigma",
		max(halo[0], halo[1], halo[2]), memory.ErrBudget)
}

// inputFiles is 1 while the state is a file that is slow to read out of order.
func (s *Evolution) inputFiles() int {
	if s.current == nil && s.options.Scratch != nil && s.staged == nil {
		return 1
	}
	return 0
}

// nextPass takes some of the pending steps, and reports whether that ended in the output.
func (s *Evolution) nextPass(end ending) (written bool, err error) {
	if len(s.pending) == 0 {
		return true, s.copyPass(s.copyLayout(), end)
	}
	if err := s.findMissing(); err != nil {
		return false, err
	}
	p, err := s.planPass(end)
	if coarser, is := s.pending[0].Scheme.(*filter.Coarser); is && (err != nil || p.tiles.count()*volume(p.tiles.side) > mostOverlap*s.grid.Pixels()) {
		return false, s.descend(coarser)
	}
	if err != nil {
		return false, err
	}
	if s.inputFiles() > 0 && !p.tiles.inFileOrder() {
		return false, s.spill()
	}
	if err := s.openSession(p.tiles.side); err != nil {
		return false, err
	}
	s.sessionBytes = max(s.sessionBytes, 4*int64(p.footprint.elsewhere*volume(p.tiles.side)))
	if err := p.run(); err != nil {
		return false, err
	}
	_, s.pending = splitSpans(s.pending, filter.CountSteps(p.spans))
	s.Passes, s.Tiles = s.Passes+1, max(s.Tiles, p.tiles.count())
	return p.output != nil, nil
}

// planPass picks the steps and the tiles that cost least per step.
func (s *Evolution) planPass(end ending) (*pass, error) {
	var best *pass
	var halo [3]int
	least, steps := math.Inf(1), filter.CountSteps(s.pending)
	for _, length := range passLengths(steps) {
		p := &pass{Evolution: s}
		p.spans, _ = splitSpans(s.pending, length)
		halo = haloOf(p.spans, s.margin())
		d := demand{size: s.grid.Size, halo: halo, steps: length, files: s.inputFiles()}
		if length == steps {
			p.ending = end
		}
		if p.output != nil {
			d.files++
		}
		p.footprint = s.image.footprint(s.options.Backend, p.spans, p.check != nil)
		d.pixels = int(s.options.Memory / p.footprint.bytesPerPixel())
		var cost float64
		if p.tiles, cost = d.fitDevice(s.options.Backend, s.grid, p.spans); cost/float64(length) < least {
			best, least = p, cost/float64(length)
		}
	}
	if best == nil {
		return nil, tooWide(halo)
	}
	if !best.tiles.inFileOrder() {
		best.output = nil
	}
	return best, nil
}

// spill copies the input to scratch space, where any box is quick to read.
func (s *Evolution) spill() error {
	if s.backdrop == nil {
		return s.copyPass(s.copyLayout(), ending{})
	}
	l, err := s.lookLayout(0, s.margin(), s.idlePixels())
	if err != nil {
		return err
	}
	return s.copyPass(l, ending{})
}

func (s *Evolution) copyPass(l tileGrid, end ending) error {
	p := &pass{Evolution: s, ending: end, tiles: l, footprint: s.image.footprint(nil, nil, false)}
	return p.run()
}

// planeCounts gives the planes of state before and after the pass.
func (p *pass) planeCounts() (in, out int) {
	if in, out = 1, 1; p.current == nil {
		in, out = 1+p.image.Guides, 1+p.image.Guides
	}
	if len(p.spans) > 0 {
		in, _ = p.spans[0].Scheme.Planes()
		_, out = p.spans[len(p.spans)-1].Scheme.Planes()
	}
	return in * p.grid.Channels, out * p.grid.Channels
}

func (p *pass) run() error {
	inSlots := slots * p.footprint.slot
	buffer, err := p.options.Buffer.Planes(inSlots+p.footprint.spare, volume(p.tiles.side))
	if err != nil {
		return err
	}
	buffer, p.spare = buffer[:inSlots], buffer[inSlots:]
	in, out := p.planeCounts()
	if p.output != nil {
		return sweep(p.ctx, p.tiles, buffer, p.readState(in), p.work, p.writeOutput)
	}
	next, err := p.nextStore()
	if err != nil {
		return err
	}
	err = sweep(p.ctx, p.tiles, buffer, p.readState(in), p.work, func(t tile, planes [][]float32) error {
		return next.write(t.core, t.crop(planes[:out]))
	})
	p.current, p.other = next, p.current
	return err
}

func (p *pass) work(t tile, planes [][]float32) error {
	defer p.addBusy(time.Now())
	if len(p.spans) == 0 {
		p.advance(1)
		return nil
	}
	in, out := p.planeCounts()
	if err := p.session.Load(planes[:in], planes[:out], t.held.Min); err != nil {
		return err
	}
	image := planes[:p.grid.Channels]
	if p.check == nil || p.check.moved {
		return p.take(p.spans, t, image)
	}
	// The session's own Moved would count the halo, where samples are not exact.
	most, last := splitSpans(p.spans, filter.CountSteps(p.spans)-1)
	if err := p.take(most, t, image); err != nil {
		return err
	}
	for c, plane := range image {
		copy(p.spare[c], plane)
	}
	if err := p.take(last, t, image); err != nil {
		return err
	}
	p.check.moved = t.coreDiffers(image, p.spare, p.check.eps)
	return nil
}

// take runs spans on the loaded tile, and stores it.
func (p *pass) take(spans []filter.Span, t tile, image [][]float32) error {
	if len(spans) == 0 {
		return nil
	}
	if err := p.session.Run(p.ctx, spans, p.advance); err != nil {
		return err
	}
	// The halo may overflow where the core does not.
	if err := p.session.Store(); !errors.Is(err, engine.ErrNotFinite) || !t.coreIsFinite(image) {
		return err
	}
	return nil
}

func (p *pass) advance(steps int) {
	p.done += steps
	tiles := float64(p.tiles.count())
	switch {
	case p.options.Progress == nil:
	case len(p.spans) > 0:
		before := p.noted - filter.CountSteps(p.pending)
		p.options.Progress((float64(before) + float64(p.done)/tiles) / float64(max(p.total, 1)))
	case p.total == 0 && p.output != nil:
		p.options.Progress(float64(p.done) / tiles)
	}
}

// writeOutput adds what the filters leave alone, which it reads again.
func (p *pass) writeOutput(t tile, planes [][]float32) error {
	channels := p.grid.Channels
	if len(p.spans) == 0 && p.current == nil && p.backdrop == nil {
		return p.output(t.core, t.crop(planes[:p.inputPlanes()]))
	}
	result := t.crop(planes[:channels])
	if p.backdrop == nil && !p.image.Missing.Alpha {
		return p.output(t.core, result)
	}
	original := make([][]float32, len(p.spare))
	for c, plane := range p.spare {
		original[c] = plane[:t.core.Pixels()]
	}
	if err := p.readInput(t.core, original); err != nil {
		return err
	}
	if p.backdrop != nil {
		p.image.Missing.Restore(result, original)
	}
	return p.output(t.core, append(result, original[channels:]...))
}

func (t tile) coreIsFinite(planes [][]float32) bool {
	length, starts := runs(t.core, t.held)
	for _, plane := range planes {
		for _, from := range starts {
			if _, _, finite := vec.Range(plane[from : from+length]); !finite {
				return false
			}
		}
	}
	return true
}

func (t tile) coreDiffers(planes, others [][]float32, eps float32) bool {
	length, starts := runs(t.core, t.held)
	for c, plane := range planes {
		for _, from := range starts {
			other := others[c][from : from+length]
			for i, v := range plane[from : from+length] {
				if change := v - other[i]; change > eps || change < -eps {
					return true
				}
			}
		}
	}
	return false
}
