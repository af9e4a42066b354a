package job_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/simd"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

func request(t *testing.T, input, extension, filters string, budget int64) job.Request {
	t.Helper()
	chain, err := filter.ParseChain(strings.Fields(filters)...)
	filetest.Must(t, err)
	return job.Request{Settings: job.Settings{Chain: chain, Memory: budget}, Input: input, Output: filepath.Join(t.TempDir(), "out"+extension)}
}

func run(ctx context.Context, r job.Request, progress func(float64)) (*job.Report, error) {
	backend := simd.New(simd.Options{})
	defer backend.Close()
	return job.Run(ctx, r, job.Resources{Backend: backend, Progress: progress})
}

func mustRun(t *testing.T, r job.Request) *job.Report {
	t.Helper()
	report, err := run(t.Context(), r, nil)
	filetest.Must(t, err)
	return report
}

func names(t *testing.T, directory string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(directory)
	filetest.Must(t, err)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return names
}

func save(t *testing.T, extension string, pages ...codec.Page) string {
	t.Helper()
	path, _ := filetest.Random(pages...).Save(t, extension)
	return path
}

func TestSmallBudgetGivesTheSameFile(t *testing.T) {
	picture, volume := filetest.Page(301, 403, 1, 1, planar.Uint16), filetest.Page(53, 47, 61, 1, planar.Int16)
	volume.Spacing = [3]float64{1, 0.8, 2}
	rgba, marked := filetest.Page(201, 203, 1, 3, planar.Uint8), picture
	rgba.HasAlpha, marked.NoData = true, new(0.0)
	fortran := save(t, ".npy", filetest.Page(201, 303, 1, 2, planar.Float32))
	filetest.Must(t, os.WriteFile(fortran, bytes.Replace(filetest.Bytes(t, fortran), []byte("False"), []byte("True "), 1), 0o600))
	for name, input := range map[string]string{
		"volume.nrrd": save(t, ".nrrd", volume),
		"volume.mrc":  save(t, ".mrc", volume),
		"volume.fits": save(t, ".fits", volume),
		"pages.tif":   save(t, ".tif", picture, picture),
		"strip.tif":   filetest.Tiffcp(t, save(t, ".tif", picture), "-c", "lzw:2", "-r", "1000"),
		"tiles.tif":   filetest.Tiffcp(t, save(t, ".tif", rgba), "-c", "zip", "-t", "-p", "separate"),
		"wide.tif":    filetest.Tiffcp(t, save(t, ".tif", filetest.Page(5000, 70, 1, 1, planar.Float64)), "-c", "packbits", "-t", "-w", "512", "-l", "80"),
		"no-data.tif": save(t, ".tif", marked),
		"volume.tif":  save(t, ".tif", volume),
		"volume.nii":  save(t, ".nii", volume, volume),
		"fortran.npy": fortran,
		"picture.png": save(t, ".png", picture),
	} {
		t.Run(name, func(t *testing.T) {
			const filters = "perona-malik:steps=12 shock:steps=2"
			whole, tiled := request(t, input, filepath.Ext(name), filters, 0), request(t, input, filepath.Ext(name), filters, 900<<10)
			want, got := mustRun(t, whole).Pages[0], mustRun(t, tiled).Pages[0]
			if want.Tiles != 1 || got.Tiles < 2 || got.Chain.String() != want.Chain.String() || got.Missing != want.Missing {
				t.Errorf("in tiles %+v, whole %+v", got, want)
			}
			if !bytes.Equal(filetest.Bytes(t, tiled.Output), filetest.Bytes(t, whole.Output)) {
				t.Error("the files differ")
			}
			if left := names(t, filepath.Dir(tiled.Output)); len(left) != 1 {
				t.Errorf("left %q", left)
			}
		})
	}
}

func TestTheBudgetThatIsAskedForIsEnough(t *testing.T) {
	for _, extension := range []string{".jpg", ".tif"} {
		r := request(t, save(t, extension, filetest.Page(300, 300, 1, 3, planar.Uint8)), extension, "perona-malik:steps=2,sigma=2", 1<<10)
		_, err := run(t.Context(), r, nil)
		advice := regexp.MustCompile(`give --memory (\S+)`).FindStringSubmatch(fmt.Sprint(err))
		if advice == nil {
			t.Fatalf("%s: %v", extension, err)
		}
		r.Memory, err = memory.ParseSize(advice[1])
		filetest.Must(t, err)
		mustRun(t, r)
	}
}

func TestMissingDataDoesNotSpread(t *testing.T) {
	const level = 100
	for name, hole := range map[string]float32{"NaN": float32(math.NaN()), "infinity": float32(math.Inf(-1)), "no-data": -9999, "alpha": 7} {
		page := filetest.Page(80, 60, 1, 1, planar.Float32)
		if page.HasAlpha = name == "alpha"; name == "no-data" {
			page.NoData = new(float64(hole))
		}
		want, holes := filetest.Random(page), int64(0)
		image := want.Images[0]
		for i := range image.Data {
			alpha := float32(0.5)
			if image.Data[i] = level; i%80 < 40 && i/80 > 10 || i%17 == 0 {
				image.Data[i], alpha, holes = hole, 0, holes+1
			}
			if page.HasAlpha {
				image.Alpha[i] = alpha
			}
		}
		input, _ := want.Save(t, ".tif")
		r := request(t, input, ".tif", "heat:steps=30", 0)
		if missing := mustRun(t, r).Pages[0].Missing; missing != holes {
			t.Errorf("%s: %d missing, want %d", name, missing, holes)
		}
		filetest.Same(t, filetest.Load(t, r.Output), want)
	}
}

func TestSpacingComesFromTheFlagAndThenTheVolume(t *testing.T) {
	page := filetest.Page(6, 5, 4, 1, planar.Uint8)
	page.Spacing = [3]float64{0.5, 0.25, 2}
	r := request(t, save(t, ".nii", page), ".nii", "heat", 0)
	r.Spacing = [3]float64{3, 4}
	if got := mustRun(t, r).Pages[0].Spacing; got != [3]float64{3, 4, 2} {
		t.Errorf("spacing %v", got)
	}
}

func TestFewBitsHaveTheirOwnRange(t *testing.T) {
	page := filetest.Page(30, 30, 1, 1, planar.Uint8)
	page.Bits = 4
	chain := mustRun(t, request(t, save(t, ".tif", page), ".tif", "perona-malik:lambda=10%", 0)).Pages[0].Chain
	if !strings.Contains(chain.String(), "lambda=1.5,") {
		t.Errorf("a tenth of 15 gave %v", chain)
	}
}

func TestPipes(t *testing.T) {
	want := filetest.Random(filetest.Page(20, 10, 3, 1, planar.Uint16))
	var out bytes.Buffer
	r := request(t, "", "", "copy", 0)
	r.Stdin, r.Stdout = bytes.NewBuffer(want.Encode(t, ".nii.gz")), &out
	r.Format, _ = imageio.FormatByName("tif")
	mustRun(t, r)
	got, err := filetest.Decode(out.Bytes(), "")
	filetest.Must(t, err)
	filetest.Same(t, got, want)
}

// checkFailure runs a request onto an existing output, which must come through intact and alone.
func checkFailure(ctx context.Context, t *testing.T, r job.Request, progress func(float64)) error {
	t.Helper()
	filetest.Must(t, os.WriteFile(r.Output, []byte("precious"), 0o600))
	_, err := run(ctx, r, progress)
	if left := names(t, filepath.Dir(r.Output)); err == nil || len(left) != 1 || string(filetest.Bytes(t, r.Output)) != "precious" {
		t.Fatalf("after the error %v there are %q", err, left)
	}
	return err
}

func TestFailureLeavesTheOutputAlone(t *testing.T) {
	input := filetest.Tiffcp(t, save(t, ".tif", filetest.Page(300, 400, 1, 1, planar.Uint16)), "-c", "zip", "-r", "8")
	for _, budget := range []int64{0, 512 << 10} {
		ctx, cancel := context.WithCancel(t.Context())
		if err := checkFailure(ctx, t, request(t, input, ".tif", "heat:steps=10000000", budget), func(float64) { cancel() }); !errors.Is(err, context.Canceled) {
			t.Errorf("when cancelled: %v", err)
		}
		cancel()
	}
	data := filetest.Bytes(t, input)
	copy(data[len(data)*3/4:], slices.Repeat([]byte{0xff}, 100))
	filetest.Must(t, os.WriteFile(input, data, 0o600))
	for _, budget := range []int64{0, 512 << 10} {
		if err := checkFailure(t.Context(), t, request(t, input, ".tif", "heat", budget), nil); !strings.HasPrefix(err.Error(), input+": the file is damaged") {
			t.Errorf("with a damaged strip: %v", err)
		}
	}
}

func TestOutputMayBeTheInput(t *testing.T) {
	input := save(t, ".tif", filetest.Page(300, 400, 1, 1, planar.Uint16))
	apart := request(t, input, ".tif", "heat", 512<<10)
	onto := apart
	onto.Output = input
	mustRun(t, apart)
	if mustRun(t, onto); !bytes.Equal(filetest.Bytes(t, input), filetest.Bytes(t, apart.Output)) {
		t.Error("the files differ")
	}
}
