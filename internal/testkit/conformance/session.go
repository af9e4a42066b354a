package conformance

import (
	"context"
	"errors"
	"slices"
	"sync"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
)

func checkSession(t *testing.T, backend engine.Backend) {
	src := Pattern(picture(45, 38, 3), 2)
	filters := []string{"noise:sigma=10", "perona-malik:steps=7", "copy", "heat:steps=2", "fourth-order:steps=3"}
	filters = append(filters, "tv:steps=5,weight=2", "heat:solver=fsi,time=1", "noise:sigma=5", "denoise:steps=2", "sharpen:steps=2")
	chain, err := filter.ParseChain(filters...)
	if err != nil {
		t.Fatal(err)
	}
	whole, result := apply(t, backend, src, filters...)

	t.Run("a chain equals its filters one by one", func(t *testing.T) {
		state := src
		for _, filter := range filters {
			state = Apply(t, backend, state, filter)
		}
		Compare(t, whole, 0, state)
		Compare(t, src, 0, Pattern(src.Shape, 2))
	})
	t.Run("the resolved chain repeats the run", func(t *testing.T) {
		Compare(t, Apply(t, backend, src, result.Chain().Strings()...), 0, whole)
	})
	t.Run("in place and from many goroutines", func(t *testing.T) {
		var group sync.WaitGroup
		images := make([]*planar.Image, 4)
		errs := make([]error, len(images))
		for i := range images {
			images[i] = Pattern(src.Shape, 2)
			group.Go(func() { _, errs[i] = run.Apply(t.Context(), backend, images[i], images[i], chain, run.Options{}) })
		}
		group.Wait()
		if err := errors.Join(errs...); err != nil {
			t.Fatal(err)
		}
		for _, image := range images {
			Compare(t, image, 0, whole)
		}
	})
	t.Run("progress ends at the total", func(t *testing.T) {
		var reports []float64
		_, err := run.Apply(t.Context(), backend, planar.NewImage(src.Shape), src, chain, run.Options{Progress: func(done float64) { reports = append(reports, 1-done) }})
		if err != nil || len(reports) == 0 || slices.Min(reports) != 0 || reports[len(reports)-1] != 0 {
			t.Fatalf("work left at each report: %v, error %v", reports, err)
		}
	})
	t.Run("cancelling stops an endless run", func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		if err := tryFilter(ctx, backend, src, "heat:steps=1e9", func(float64) { cancel() }); !errors.Is(err, context.Canceled) {
			t.Fatalf("got %v", err)
		}
	})
	t.Run("overflow is an error", func(t *testing.T) {
		if err := tryFilter(t.Context(), backend, src, "heat:tau=9,unsafe=true,steps=60", nil); !errors.Is(err, engine.ErrNotFinite) {
			t.Fatalf("got %v", err)
		}
	})
	t.Run("steady stops where the reference does", func(t *testing.T) {
		got, result := apply(t, backend, src, "heat:steady=0.2")
		want, wantResult := apply(t, reference, src, "heat:steady=0.2")
		if result.Steps != wantResult.Steps || result.Steps < 32 || result.Steps > 1000 {
			t.Fatalf("took %d steps, and the reference %d", result.Steps, wantResult.Steps)
		}
		Compare(t, got, fiftyStepsTolerance*testRange, want)
	})
	t.Run("noise follows a tile's origin", func(t *testing.T) { checkOrigin(t, backend) })
}

func tryFilter(ctx context.Context, backend engine.Backend, src *planar.Image, spec string, progress func(done float64)) error {
	chain, err := filter.ParseChain(spec)
	if err == nil {
		_, err = run.Apply(ctx, backend, planar.NewImage(src.Shape), src, chain, run.Options{Progress: progress})
	}
	return err
}

func checkOrigin(t *testing.T, backend engine.Backend) {
	whole, result := apply(t, backend, planar.NewImage(volume(9, 8, 7, 1)), "noise:sigma=5")
	tile, origin := planar.NewImage(volume(3, 2, 2, 1)), [3]int{5, 3, 4}
	session, err := backend.Open(tile.Grid())
	if err != nil {
		t.Fatal(err)
	}
	defer session.Close()
	err = errors.Join(
		session.Load(tile.Planes(), tile.Planes(), origin),
		session.Run(t.Context(), filter.Spans(result.Filters), nil),
		session.Store())
	if err != nil {
		t.Fatal(err)
	}
	for i, got := range tile.Data {
		x, y, z := origin[0]+i%3, origin[1]+i/3%2, origin[2]+i/6
		if want := whole.Data[(z*8+y)*9+x]; got != want {
			t.Fatalf("sample (%d, %d, %d) is %v in the tile and %v in the image", x, y, z, got, want)
		}
	}
}
