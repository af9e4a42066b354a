package simd

import (
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/filter/resample"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/simd/kernels"
)

// resampler takes a session's state to half the resolution and back.
type resampler struct {
	filter.Halving
	fine, inner *session
	// reduced is the state at half the resolution, and then the change to it.
	reduced [][]float32

	// The sweep at hand gives job each row of planes of this size.
	job     func(r *resampler, plane, y, z int, spare []float32)
	size    [3]int
	perItem int
	spare   []float32
}

func (s *session) runCoarser(scheme *filter.Coarser, count int, advance func(steps int)) error {
	halving := scheme.Halve(s.grid, s.position)
	if s.coarser == nil || s.coarser.Grid != halving.Grid {
		if s.storage.coarser == nil {
			s.storage.coarser = new(storage)
		}
		s.storage.coarser.pixels = halving.Grid.Pixels()
		s.coarser = &resampler{fine: s, inner: newSession(s.backend, halving.Grid, s.storage.coarser)}
	}
	s.coarser.Halving, s.change = halving, kernels.Infinite
	for range count {
		if err := s.coarser.step(scheme.Spans); err != nil {
			return err
		}
		if advance != nil {
			advance(1)
		}
	}
	return nil
}

func (r *resampler) step(spans []filter.Span) error {
	fine, pixels := r.fine, r.Grid.Pixels()
	samples, err := fine.storage.reduced.reserve(len(fine.state) * pixels)
	if err != nil {
		return err
	}
	r.reduced = r.reduced[:0]
	for i := range fine.state {
		r.reduced = append(r.reduced, samples[i*pixels:][:pixels])
	}
	if err := r.sweep(r.Grid.Size, (*resampler).restrictRow); err != nil {
		return err
	}
	if err := r.inner.Load(r.reduced, nil, r.Origin); err != nil {
		return err
	}
	if err := r.inner.Run(fine.ctx, spans, nil); err != nil {
		return err
	}
	if err := r.sweep(r.Grid.Size, (*resampler).subtractRow); err != nil {
		return err
	}
	if err := fine.moveOn(len(fine.state)); err != nil {
		return err
	}
	return r.sweep(fine.grid.Size, (*resampler).prolongRow)
}

// spareStride is the room of one thread.
func (r *resampler) spareStride() int { return resample.Spare(&r.Halving) + cacheLine/4 }

func (r *resampler) rows() int { return len(r.reduced) * r.size[1] * r.size[2] }

func (r *resampler) sweep(size [3]int, job func(r *resampler, plane, y, z int, spare []float32)) (err error) {
	// An item is enough work to repay waking a thread.
	const itemSamples = 1 << 16
	r.job, r.size, r.perItem = job, size, planar.CeilDiv(itemSamples, size[0])
	items := planar.CeilDiv(r.rows(), r.perItem)
	threads := min(r.fine.backend.Threads(), items)
	if r.spare, err = r.fine.storage.reserveArenas(threads * r.spareStride()); err != nil {
		return err
	}
	r.fine.team.share(r.fine.ctx, threads, items, r)
	return r.fine.ctx.Err()
}

func (r *resampler) do(thread, item int) {
	for row := item * r.perItem; row < min((item+1)*r.perItem, r.rows()); row++ {
		slice := row / r.size[1]
		r.job(r, slice/r.size[2], row%r.size[1], slice%r.size[2], r.spare[thread*r.spareStride():])
	}
}

func (r *resampler) restrictRow(plane, y, z int, spare []float32) {
	resample.Restrict(&r.Halving, r.reduced[plane], r.fine.state[plane], y, z, spare)
}

func (r *resampler) subtractRow(plane, y, z int, _ []float32) {
	resample.Change(resample.Row(r.reduced[plane], r.size, y, z), resample.Row(r.inner.state[plane], r.size, y, z))
}

func (r *resampler) prolongRow(plane, y, z int, spare []float32) {
	resample.Prolong(&r.Halving, r.fine.to[plane], r.fine.from[plane], r.reduced[plane], y, z, spare)
}
