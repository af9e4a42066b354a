package run

import (
	"context"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

// VideoOptions adjust a video.
type VideoOptions struct {
	// Temporal, if above 1, averages about so many frames where the picture stands still, ahead of denoise.
	Temporal int
	// White, unless it is zero, is the brightest level, and has estimates follow a video that fades in.
	White float32
}

// Video is the estimates of a chain on frame after frame. They come from the first frame that is
// not blank and then hold still, so that nothing flickers. A chain that measures noise makes them
// again for each shot. It sees the frames in their order, so the result does not depend on its workers.
type Video struct {
	temporal int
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
	v := &Video{temporal: options.Temporal, fade: fade{white: options.White}}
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

// Worker filters one frame at a time, with a session of its own for each part.
type Worker struct {
	video *Video
	parts []workerPart
}

type workerPart struct {
	*Runner
	src, dst planar.Image
	// pending is nil if the part was filtered as it was estimated.
	pending []filter.Resolved
}

// NewWorker returns a worker, which must be closed.
func (v *Video) NewWorker(backend engine.Backend) *Worker {
	w := &Worker{video: v, parts: make([]workerPart, len(v.parts))}
	for i, part := range v.parts {
		if w.parts[i] = (workerPart{Runner: NewRunner(backend, part.format.Shape, Options{}), src: part.format, dst: part.format}); v.temporal > 1 {
			w.parts[i].src.Guide = make([]float32, part.format.Samples())
		}
	}
	return w
}

// Begin does what has to be done in the frames' order, on one worker at a time. It takes the planar samples of
// each part. Those of dst are src's or apart from them, and must be src's if frames are averaged.
func (w *Worker) Begin(ctx context.Context, dst, src [][]float32) error {
	v := w.video
	renew := v.fade.renews(src[0])
	renew = v.shots != nil && v.shots.begins(v.parts[0].format.Shape, src[0]) || renew
	for i := range w.parts {
		own, part := &w.parts[i], &v.parts[i]
		own.dst.Data, own.src.Data, own.pending = dst[i], src[i], part.held.Filters
		var err error
		if renew || own.pending == nil || part.held.Provisional() && !isBlank(&own.src) {
			own.pending, err = nil, part.estimate(ctx, own, v.temporal)
		} else if part.history != nil {
			err = part.history.add(ctx, src[i], own.src.Guide)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func isBlank(frame *planar.Image) bool {
	for c := range frame.Channels {
		if lo, hi, _ := vec.Range(frame.Plane(c)); lo != hi {
			return false
		}
	}
	return true
}

// estimate filters a frame with the chain as it was given, and holds what that settles on.
func (p *videoPart) estimate(ctx context.Context, own *workerPart, temporal int) (err error) {
	if temporal > 1 && p.history == nil {
		if p.history, err = newHistory(own.backend, p.format, temporal); err != nil {
			return err
		}
	}
	if p.history != nil {
		p.history.start(own.src.Data, own.src.Guide)
	}
	result, err := own.Evolve(ctx, &own.dst, &own.src, p.outline)
	if err != nil {
		return err
	}
	if p.held = result.Result; p.history != nil {
		p.history.setNoise(result.Filters[0].Noise)
	}
	return nil
}

// Finish filters the frame of the last Begin, beside other workers. Once a worker has run the
// estimates that hold, it allocates and compiles nothing, unless a frame needs tiles.
func (w *Worker) Finish(ctx context.Context) error {
	for i := range w.parts {
		if own := &w.parts[i]; own.pending != nil {
			if _, err := own.Repeat(ctx, &own.dst, &own.src, own.pending); err != nil {
				return err
			}
		}
	}
	return nil
}

// Close releases the sessions.
func (w *Worker) Close() {
	for _, part := range w.parts {
		part.Close()
	}
}
