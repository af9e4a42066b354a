//go:build linux && cgo

package host

import (
	"bytes"
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/simd"
	"github.com/pdefilter/pdefilter/shaders"
)

func TestPackedSamplesGiveWhatFloatsDo(t *testing.T) {
	forSchedules(t, func(t *testing.T, b *backend) {
		for _, src := range []*planar.Image{pattern(1031, 1, 1, 1), pattern(301, 7, 1, 3), pattern(5, 6, 7, 2)} {
			s, spans := loaded(t, b, src), spansOf(t, src, "heat:steps=1,tau=0.9,unsafe=true")
			must(t, errors.Join(s.Run(t.Context(), spans, nil), s.Store()))
			result := slices.Concat(s.dst...)
			for _, form := range []planar.Packed{{Peak: 255}, {Peak: 255, Interleaved: true}, {Peak: 270, Wide: true}, {Peak: 1023, Wide: true, Interleaved: true}} {
				pack := func(samples []float32) planar.Packed {
					packed, image := form, planar.Image{Shape: src.Shape, Data: slices.Clone(samples)}
					planes := map[bool][][]float32{false: {image.Data}, true: image.Planes()}[form.Interleaved]
					packed.Data = make([]byte, len(samples)*map[bool]int{false: 1, true: 2}[form.Wide])
					packed.Pack(planes)
					return packed
				}
				frame := pack(src.Data)
				must(t, errors.Join(s.LoadPacked(frame), s.Run(t.Context(), spans, nil), s.StorePacked(frame)))
				if !bytes.Equal(frame.Data, pack(result).Data) {
					t.Errorf("%v as %+v differs", src.Shape, form)
				}
			}
		}
	})
}

func TestWhatIsNotFiniteIsNeitherPackedNorGathered(t *testing.T) {
	b, src := openBackend(t, Options{}), pattern(7, 3, 1, 1)
	src.Data[20] = float32(math.Inf(1))
	s, dst := loaded(t, b, src), planar.Packed{Data: make([]byte, 21), Peak: 255}
	_, gathered := s.Gather([3][]int{{6}, {2}, {0}})
	if packed := s.StorePacked(dst); !errors.Is(packed, engine.ErrNotFinite) || !errors.Is(gathered, engine.ErrNotFinite) || dst.Data[0] != 0 {
		t.Errorf("got %v and %v", packed, gathered)
	}
}

func TestAnEstimateInTheMiddleOfAChainDownloadsNothing(t *testing.T) {
	forSchedules(t, func(t *testing.T, b *backend) {
		src := pattern(1900, 1100, 1, 1)
		chain, r := parse(t, "heat:steps=1", "perona-malik:steps=0", "denoise:steps=0", "heat:steps=1"), record(b)
		got, err := run.Apply(t.Context(), b, planar.NewImage(src.Shape), src, chain, run.Options{})
		must(t, err)
		want, err := run.Apply(t.Context(), simd.New(simd.Options{}), planar.NewImage(src.Shape), src, chain, run.Options{})
		if must(t, err); got.Chain().String() != want.Chain().String() || r.count("download") != r.count("upload") {
			t.Errorf("got %v after %d uploads and %d downloads, want %v", got.Chain(), r.count("upload"), r.count("download"), want.Chain())
		}
	})
}

func TestOneImageTravelsWhileAnotherIsStepped(t *testing.T) {
	b, src := openBackend(t, Options{}), pattern(64, 64, 1, 1)
	busy, other := loaded(t, b, src), loaded(t, b, src)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	err := busy.Run(ctx, spansOf(t, src, "heat:steps=1e9"), func(int) {
		must(t, errors.Join(other.Load(src.Planes(), other.dst, [3]int{}), other.Store()))
		cancel()
	})
	if !errors.Is(err, context.Canceled) || !slices.Equal(other.dst[0], src.Data) {
		t.Errorf("got %v, or the other image came back changed", err)
	}
}

// BenchmarkRoundTrip is meant for a device that executes nothing, where only the host's time is left: make bench-transfers.
func BenchmarkRoundTrip(b *testing.B) {
	opened, err := Open(Options{Schedule: shaders.Plain})
	if err != nil {
		b.Fatal(err)
	}
	defer opened.Close()
	image := planar.NewImage(planar.Shape{Width: 3840, Height: 2160, Depth: 1, Channels: 1})
	frame, spare := planar.Packed{Data: bytes.Repeat([]byte{1}, image.Samples()), Peak: 255}, make([]byte, image.Samples())
	general, err := opened.Open(image.Grid())
	if err != nil {
		b.Fatal(err)
	}
	defer general.Close()
	s, planes := general.(*session), image.Planes()
	for _, way := range []struct {
		name string
		trip func() error
	}{
		{"two copies of the bytes", func() error { copy(spare, frame.Data); copy(frame.Data, spare); return nil }},
		{"bytes", func() error { return errors.Join(s.LoadPacked(frame), s.StorePacked(frame)) }},
		{"floats", func() error { return errors.Join(s.Load(planes, planes, [3]int{}), s.Store()) }},
	} {
		b.Run(way.name, func(b *testing.B) {
			for b.Loop() {
				if err := way.trip(); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
