package frames

import (
	"context"
	"math"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/memory"
	"github.com/pdefilter/pdefilter/internal/noise"
	"github.com/pdefilter/pdefilter/internal/resident"
)

// HistoryPlanes is how many planes a History keeps for each channel.
const HistoryPlanes = 3

// History averages frames along time wherever the picture stands still. It looks only
// back, so it delays nothing. One goroutine uses it at a time.
type History struct {
	format Format
	frames int
	runner *resident.Runner
	buffer memory.Buffer
	// state is the image of engine.Accumulate.
	state engine.Image
	// step is nil while the video shows no noise.
	step []engine.Resolved
}

// NewHistory averages about so many frames. It must be closed before the backend.
func NewHistory(backend engine.Backend, format Format, frames int) (*History, error) {
	h := &History{format: format, frames: frames, state: engine.Image{Shape: format.Shape, Type: format.Type}}
	h.state.Channels *= HistoryPlanes
	h.runner = resident.NewRunner(backend, h.state.Shape, resident.Options{})
	var err error
	h.state.Data, err = h.buffer.Samples(h.state.Samples())
	return h, err
}

// Start forgets all frames but this one, and fills its guide. SetNoise comes next.
func (h *History) Start(frame, guide []float32) {
	for i, u := range frame {
		h.state.Data[i], h.state.Data[len(frame)+i], guide[i] = u, 1, 1
	}
}

// SetNoise takes the noise of one frame.
func (h *History) SetNoise(model *noise.Model) {
	if h.step = nil; !model.Silent() {
		scheme := engine.NewAccumulate(h.format.Space([3]float64{}), model, h.frames)
		h.step = []engine.Resolved{{Phases: []engine.Phase{{Scheme: scheme, Steps: 1, Steady: -1}}}}
		h.runner.Plan(h.step)
	}
}

// Add replaces a frame by the running mean, and fills guide with the share of the noise's variance that is left in each sample.
func (h *History) Add(ctx context.Context, frame, guide []float32) error {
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
	err := h.runner.Repeat(ctx, &h.state, &h.state, h.step)
	copy(frame, mean)
	copy(guide, shares)
	return err
}

// Close releases the session and the frames.
func (h *History) Close() {
	h.runner.Close()
	h.buffer.Release()
}
