package run

import (
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// VideoOptions adjust a video.
type VideoOptions struct {
	// Temporal, if above 1, averages about so many frames where the picture stands still, ahead of denoise.
	Temporal int
	// White, unless it is zero, is the brightest level, and has estimates follow a video that fades in.
	White float32
	// Warn, unless it is nil, is told of failing devices. Workers may call it at once.
	Warn func(message string)
}

// Video is the estimates of a chain on frame after frame. They come from the first frame that is
// not blank and then hold still, so that nothing flickers. A chain that measures noise makes them
// again for each shot. It sees the frames in their order, so the result does not depend on its workers.
type Video struct {
	temporal int
	warn     func(message string)
	parts    []videoPart
	// shots is nil unless the chain measures noise.
	shots *shots
	fade  fade
}

// videoPart is what is filtered as one image, such as the luma plane.
type videoPart struct {
	format  planar.Image
	outline filter.Outline
	// held has no filters before the first frame.
	held filter.Result
	// history is nil unless frames are averaged.
	history *history
}

// NewVideo checks a chain against the parts of a frame, given as valid images without samples.
// Only those of a float type are searched for NaN and infinity. Close it before the backend.
func NewVideo(formats []planar.Image, chain filter.Chain, options VideoOptions) (*Video, error) {
	v := &Video{temporal: options.Temporal, warn: options.Warn, fade: fade{white: options.White}}
	for _, format := range formats {
		space := filter.SpaceOf(&format)
		space.Guided = v.temporal > 1
		outline, err := chain.Outline(space)
		if err != nil {
			return nil, err
		}
		if v.parts = append(v.parts, videoPart{format: format, outline: outline}); outline.MeasuresNoise() {
			v.shots = new(shots)
		}
	}
	return v, nil
}

// Bytes is the memory that the video takes, and that each worker takes beside its frame.
func (v *Video) Bytes(backend engine.Backend) (shared, perWorker int64) {
	for _, part := range v.parts {
		plane, channels := 4*int64(part.format.Pixels()), part.format.Channels
		perWorker += plane * int64(backend.HostPlanes(channels, part.outline.Spans()))
		if kept := historyPlanes * channels; v.temporal > 1 {
			shared, perWorker = shared+plane*int64(kept+backend.HostPlanes(kept, nil)), perWorker+plane*int64(channels)
		}
	}
	return shared, perWorker
}

// Steps gives those that are planned for the first part, which is the largest.
func (v *Video) Steps() (planar.Grid, []filter.Span) {
	return v.parts[0].format.Grid(), v.parts[0].outline.Spans()
}

// Held returns a part's filters as the last frame had them.
func (v *Video) Held(part int) filter.Result { return v.parts[part].held }

// Watches reports whether Begin needs the next frame's samples.
func (v *Video) Watches() bool {
	watches := !v.fade.started || v.fade.fading || v.shots != nil || v.temporal > 1
	for i := range v.parts {
		watches = watches || v.parts[i].held.Filters == nil || v.parts[i].held.Provisional()
	}
	return watches
}

// Close releases the frames that were kept.
func (v *Video) Close() {
	for _, part := range v.parts {
		if part.history != nil {
			part.history.close()
		}
	}
}
