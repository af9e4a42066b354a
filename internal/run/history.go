package run

import (
	"context"
	"math"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/filter/noise"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// historyPlanes is how many planes a history keeps for each channel.
const historyPlanes = 3

// history averages frames along time wherever the picture stands still. It looks only
// back, so it delays nothing. One goroutine uses it at a time.
type history struct {
	format planar.Image
	frames int
	runner *Runner
	buffer memory.Buffer
	// state is the image of filter.Accumulate.
	state planar.Image
	// step is nil while the video shows no noise.
	step []filter.Resolved
}

// newHistory averages about so many frames. It must be closed before the backend.
func newHistory(backend engine.Backend, format planar.Image, frames int) (*history, error) {
	h := &history{format: format, frames: frames, state: planar.Image{Shape: format.Shape, Type: format.Type}}
	h.state.Channels *= historyPlanes
	h.runner = NewRunner(backend, h.state.Shape, Options{})
	var err error
	h.state.Data, err = h.buffer.Samples(h.state.Samples())
	return h, err
}

// start forgets all frames but this one, and fills its guide. setNoise comes next.
func (h *history) start(frame, guide []float32) {
	for i, u := range frame {
		h.state.Data[i], h.state.Data[len(frame)+i], guide[i] = u, 1, 1
	}
}

// setNoise takes the noise of one frame.
func (h *history) setNoise(model *noise.Model) {
	if h.step = nil; !model.Silent() {
		scheme := filter.NewAccumulate(filter.SpaceOf(&h.format), model, h.frames)
		h.step = []filter.Resolved{{Phases: []filter.Phase{{Scheme: scheme, Steps: 1, Steady: -1}}}}
	}
}

// add replaces a frame by the running mean, and fills guide with the share of the noise's variance that is left in each sample.
func (h *history) add(ctx context.Context, frame, guide []float32) error {
	n := len(frame)
	mean, shares := h.state.Data[:n], h.state.Data[n:2*n]
	if h.step == nil {
		copy(guide, shares)
		return nil
	}
	if !h.format.Type.IsFloat() {
		copy(h.state.Data[2*n:], frame)
	}
	isMissing := func(u float32) bool { return !(math.Abs(float64(u)) <= math.MaxFloat32) }
	for i := 0; i < n && h.format.Type.IsFloat(); i++ {
		// A sample that was missing starts afresh.
		if h.state.Data[2*n+i] = frame[i]; isMissing(mean[i]) || isMissing(frame[i]) {
			mean[i], shares[i] = frame[i], 1
		}
	}
	_, err := h.runner.Repeat(ctx, &h.state, &h.state, h.step)
	copy(frame, mean)
	copy(guide, shares)
	return err
}

// close releases the session and the frames.
func (h *history) close() {
	h.runner.Close()
	h.buffer.Release()
}
