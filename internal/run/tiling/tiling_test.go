package tiling_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/run/missing"
	"github.com/pdefilter/pdefilter/internal/run/tiling"
	"github.com/pdefilter/pdefilter/internal/simd"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
)

func shape(width, height, depth, channels int) planar.Shape {
	return planar.Shape{Width: width, Height: height, Depth: depth, Channels: channels}
}

func parse(t *testing.T, filters string) filter.Chain {
	t.Helper()
	chain, err := filter.ParseChain(strings.Fields(filters)...)
	if err != nil {
		t.Fatal(err)
	}
	return chain
}

// disk hands out scratch files, and is full after room bytes if that is not zero.
type disk struct {
	directory  string
	room       int64
	made, open int
}

type scratch struct {
	*os.File
	disk *disk
}

var errFull = errors.New("the disk is full")

func (d *disk) create() (tiling.ScratchFile, error) {
	d.made, d.open = d.made+1, d.open+1
	file, err := os.Create(filepath.Join(d.directory, fmt.Sprint(d.made)))
	return scratch{file, d}, err
}

func (s scratch) WriteAt(data []byte, offset int64) (int, error) {
	if s.disk.room > 0 && offset+int64(len(data)) > s.disk.room {
		return 0, errFull
	}
	return s.File.WriteAt(data, offset)
}

func (s scratch) Abort() {
	s.disk.open--
	s.Close()
}

// stream filters src as a job does a file, and checks that boxes are written in file order.
func stream(ctx context.Context, src *planar.Image, chain filter.Chain, options tiling.Options) (*planar.Image, run.Result, error) {
	options.Buffer = new(memory.Buffer)
	defer options.Buffer.Release()
	tiles := tiling.New(ctx, tiling.Image{
		Shape: src.Shape, Type: src.Type, Read: tiling.FromPlanes(src.Shape, imageio.Planes(src)),
		Missing: missing.Rule{Float: src.Type.IsFloat(), Alpha: src.Alpha != nil},
	}, options)
	defer tiles.Close()
	outline, err := chain.Outline(filter.SpaceOf(src))
	if err != nil {
		return nil, run.Result{}, err
	}
	result, err := engine.NewStepper(tiles, tiles.Track).Evolve(ctx, outline, tiles)
	if err != nil {
		return nil, run.Result{}, err
	}
	written := make([][]float32, len(imageio.Planes(src)))
	err = tiles.Finish(func(box planar.Box, planes [][]float32) error {
		index := func(x, y, z int) int { return (z*src.Height+y)*src.Width + x }
		first, last := index(box.Min[0], box.Min[1], box.Min[2]), index(box.Max[0]-1, box.Max[1]-1, box.Max[2]-1)
		if first != len(written[0]) || last+1-first != box.Pixels() || len(planes) != len(written) {
			return fmt.Errorf("box %v with %d planes does not follow sample %d", box, len(planes), len(written[0]))
		}
		for c, plane := range planes {
			written[c] = append(written[c], plane...)
		}
		return nil
	})
	dst := &planar.Image{Shape: src.Shape, Data: slices.Concat(written[:src.Channels]...), Alpha: slices.Concat(written[src.Channels:]...)}
	return dst, run.Result{Result: result, Stats: tiles.Stats}, err
}

func sameBits(t *testing.T, what string, got, want []float32) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d samples, want %d", what, len(got), len(want))
	}
	for i := range want {
		if math.Float32bits(got[i]) != math.Float32bits(want[i]) {
			t.Fatalf("%s: sample %d is %v, want %v", what, i, got[i], want[i])
		}
	}
}

// checkExact compares an untiled run with one through scratch files and one in memory.
func checkExact(t *testing.T, backend engine.Backend, src *planar.Image, filters string, tilePixels int) tiling.Stats {
	t.Helper()
	chain, want := parse(t, filters), planar.NewImage(src.Shape)
	whole, err := run.Apply(t.Context(), backend, want, src, chain, run.Options{})
	if err != nil {
		t.Fatal(err)
	}
	check := func(how string, got *planar.Image, result run.Result, err error) {
		t.Helper()
		if err != nil {
			t.Fatalf("%s: %v", how, err)
		}
		if result.Chain().String() != whole.Chain().String() || result.Steps != whole.Steps || result.Missing != whole.Missing {
			t.Errorf("%s: %v in %d steps with %d missing, want %v in %d with %d",
				how, result.Chain(), result.Steps, result.Missing, whole.Chain(), whole.Steps, whole.Missing)
		}
		if result.Tiles < 2 && whole.Steps > 0 {
			t.Errorf("%s: the run was not tiled", how)
		}
		sameBits(t, how, got.Data, want.Data)
		sameBits(t, how+", alpha", got.Alpha, src.Alpha)
	}
	files, limited, told := &disk{directory: t.TempDir()}, devices.Limit(backend, tilePixels), 0.0
	got, streamed, err := stream(t.Context(), src, chain, tiling.Options{
		Backend: limited, Memory: int64(tilePixels) * 64 * int64(src.Channels+1), Scratch: files.create,
		Progress: func(done float64) { told = done },
	})
	check("streamed", got, streamed, err)
	// Each coarser resolution that is taken apart has its start and two states.
	coarser := len(filter.Stencils(filter.Spans(whole.Filters))) - len(filter.Spans(whole.Filters)) + 1
	if filter.CoarseShare(filter.Spans(whole.Filters)) == 0 {
		coarser = 0
	}
	if files.open != 0 || files.made > 2+3*coarser {
		t.Errorf("%d scratch files were made and %d left", files.made, files.open)
	}
	if told != 1 && !strings.Contains(filters, "steady") {
		t.Errorf("progress ended at %v", told)
	}
	inPlace := *src
	inPlace.Data = slices.Clone(src.Data)
	result, err := run.Apply(t.Context(), limited, &inPlace, &inPlace, chain, run.Options{})
	check("in memory", &inPlace, result, err)
	return streamed.Stats
}

var layouts = []struct {
	shape      planar.Shape
	tilePixels int
}{
	{shape(997, 1, 1, 1), 90},
	{shape(1, 401, 1, 2), 100},
	{shape(31, 173, 1, 3), 31 * 50},
	{shape(131, 127, 1, 1), 1700},
	{shape(1201, 3, 1, 1), 500},
	{shape(47, 1, 89, 1), 47 * 40},
	{shape(7, 9, 101, 2), 63 * 36},
	{shape(37, 31, 33, 1), 24000},
}

func TestTilesEqualTheUntiledRun(t *testing.T) {
	chains := []string{
		"copy", "heat:steps=23", "gaussian:sigma=1.5", "noise:snr=10 despeckle",
		"perona-malik:steps=3,sigma=0.6", "fourth-order:steps=2 shock:steps=3,keep-linear=true,detector=gradient",
		"noise perona-malik:steps=2,stencil=staggered perona-malik:steps=2,lambda=3%",
	}
	for _, l := range layouts {
		for _, filters := range chains {
			t.Run(fmt.Sprint(l.shape, " ", filters), func(t *testing.T) {
				t.Parallel()
				src := conformance.Pattern(l.shape, 1)
				src.Type, src.Spacing = planar.Uint16, [3]float64{1, 1.25, 2}
				checkExact(t, cpuref.Backend{}, src, filters, l.tilePixels)
			})
		}
	}
}

// variants lists a filter with its defaults, with each other choice, and stopping when steady.
func variants(definition *filter.Definition) []string {
	all := []string{definition.Name}
	for _, param := range definition.Params {
		for _, choice := range param.Choices {
			if choice != param.Default && param.Name != "unsafe" && param.Name != "diffusivity" {
				all = append(all, definition.Name+":"+param.Name+"="+choice)
			}
		}
		if param.Name == "steady" {
			all = append(all, definition.Name+":steps=4,steady=0.001")
		}
	}
	return all
}

// The list comes from the declarations, so that a new filter is covered too.
func TestEveryFilterInTiles(t *testing.T) {
	backend := simd.New(simd.Options{})
	t.Cleanup(func() { backend.Close() })
	for _, definition := range filter.Unmarked() {
		for _, chosen := range variants(definition) {
			t.Run(chosen, func(t *testing.T) {
				t.Parallel()
				for _, s := range []planar.Shape{shape(23, 211, 1, 2), shape(211, 150, 1, 1), shape(40, 131, 1, 3), shape(601, 1, 1, 1), shape(7, 6, 180, 1)} {
					src := conformance.Pattern(s, 2)
					src.Type = planar.Uint8
					// Some filters take pictures only, and one takes colour, but all take a colour picture.
					if _, err := parse(t, chosen).Outline(filter.SpaceOf(src)); err != nil && (len(s.LongAxes()) != 2 || chosen == "denoise:colour=true" && s.Channels != 3) {
						continue
					}
					checkExact(t, backend, src, chosen, s.Pixels()*2/5)
				}
			})
		}
	}
}

// Wide tiles hold all resolutions, and start at odd and even places. Narrow ones take the resolutions one by one.
func TestCoarserResolutionsInTiles(t *testing.T) {
	backend := simd.New(simd.Options{})
	t.Cleanup(func() { backend.Close() })
	for _, s := range []planar.Shape{shape(9001, 1, 1, 1), shape(67, 2503, 1, 1), shape(1802, 65, 1, 3), shape(33, 35, 301, 1)} {
		for _, parts := range []int{2, 3, 5, 14} {
			t.Run(fmt.Sprint(s, " in ", parts), func(t *testing.T) {
				t.Parallel()
				src := conformance.Pattern(s, 6)
				src.Type, src.Data[s.Pixels()/3] = planar.Float32, float32(math.NaN())
				checkExact(t, backend, src, "denoise:scales=3/5/8/9/9,levels=60:0.7/200:1.4", s.Pixels()/parts)
				if parts == 3 {
					checkExact(t, backend, src, "denoise:quality=best,scales=3/5/8,levels=60:0.7/200:1.4", s.Pixels()/parts)
				}
			})
		}
	}
}

func TestSteadyIsJudgedOverTheWholeImage(t *testing.T) {
	// Only the last tile moves for long, and the halos of all move at their cut edges.
	src := planar.NewImage(shape(12, 150, 1, 1))
	src.Type = planar.Uint8
	for i := range src.Data {
		src.Data[i] = float32(i / 12 % 2)
	}
	src.Data[len(src.Data)-30] = 5000
	if stats := checkExact(t, cpuref.Backend{}, src, "heat:steady=0.5,steps=1000 shock:steps=2", 12*60); stats.Passes < 3 || stats.Passes > 40 {
		t.Errorf("%d passes", stats.Passes)
	}
}

func TestMissingDataInTiles(t *testing.T) {
	for i, l := range layouts {
		t.Run(l.shape.String(), func(t *testing.T) {
			t.Parallel()
			src, random := conformance.Pattern(l.shape, 3), rand.New(rand.NewPCG(1, uint64(i)))
			src.Type = planar.Float32
			if i%2 == 0 {
				src.Alpha = slices.Repeat([]float32{0.5}, src.Pixels())
				clear(src.Alpha[src.Pixels()/10 : src.Pixels()/2])
			} else {
				copy(src.Data[src.Pixels()/3:], slices.Repeat([]float32{float32(math.NaN())}, src.Pixels()/2))
			}
			for range src.Samples() / 30 {
				src.Data[random.IntN(src.Samples())] = float32(math.Inf(random.IntN(2) - 1))
			}
			if stats := checkExact(t, cpuref.Backend{}, src, "perona-malik:steps=3 fourth-order:steps=1 shock:steps=2", l.tilePixels); stats.Missing == 0 {
				t.Error("nothing was missing")
			}
		})
	}
}

func TestScratchIsForLongRunsOnly(t *testing.T) {
	src := conformance.Pattern(shape(16, 600, 1, 1), 4)
	for filters, long := range map[string]bool{"perona-malik:steps=2": false, "heat:steps=200": true} {
		files := &disk{directory: t.TempDir()}
		_, result, err := stream(t.Context(), src, parse(t, filters), tiling.Options{Backend: cpuref.Backend{}, Memory: 64 << 10, Scratch: files.create})
		if err != nil || result.Tiles < 2 || (result.Passes > 1) != long || (files.made > 0) != long {
			t.Errorf("%s: %+v with %d scratch files: %v", filters, result.Stats, files.made, err)
		}
	}
}

func TestLeastMemoryIsEnough(t *testing.T) {
	for _, l := range layouts {
		src, chain := conformance.Pattern(l.shape, 5), parse(t, "perona-malik:steps=2,sigma=1")
		src.Type, src.Data[5] = planar.Float32, float32(math.NaN())
		outline, err := chain.Outline(filter.SpaceOf(src))
		if err != nil {
			t.Fatal(err)
		}
		image, files := tiling.Image{Shape: l.shape, Missing: missing.Rule{Float: true}}, &disk{directory: t.TempDir()}
		least := image.LeastMemory(cpuref.Backend{}, outline.Spans())
		if _, _, err := stream(t.Context(), src, chain, tiling.Options{Backend: cpuref.Backend{}, Memory: least, Scratch: files.create}); err != nil {
			t.Errorf("%v in %d bytes: %v", l.shape, least, err)
		}
	}
}

func TestFailuresLeaveNoScratch(t *testing.T) {
	src := conformance.Pattern(shape(16, 600, 1, 1), 6)
	run := func(ctx context.Context, filters string, room int64, progress func(float64)) error {
		files := &disk{directory: t.TempDir(), room: room}
		_, _, err := stream(ctx, src, parse(t, filters), tiling.Options{Backend: cpuref.Backend{}, Memory: 64 << 10, Scratch: files.create, Progress: progress})
		if files.open != 0 {
			t.Errorf("%s left %d scratch files", filters, files.open)
		}
		return err
	}
	if err := run(t.Context(), "heat:steps=200", 20000, nil); !errors.Is(err, errFull) || !strings.Contains(err.Error(), "scratch") {
		t.Errorf("on a full disk: %v", err)
	}
	if err := run(t.Context(), "heat:steps=200,tau=50,unsafe=true", 0, nil); !errors.Is(err, engine.ErrNotFinite) {
		t.Errorf("on overflow: %v", err)
	}
	if err := run(t.Context(), "shock:sigma=300", 0, nil); !errors.Is(err, memory.ErrBudget) {
		t.Errorf("with too wide a halo: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	if err := run(ctx, "heat:steps=1000000000", 0, func(float64) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("when cancelled: %v", err)
	}
}
