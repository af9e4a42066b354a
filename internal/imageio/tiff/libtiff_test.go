package tiff_test

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/tiff"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/testkit/filetest"
)

// checkBothWays has libtiff store our file another way, reads that, writes it
// again, and has libtiff read the result.
func checkBothWays(t *testing.T, want filetest.Content, options string) (ours string) {
	t.Helper()
	plain, _ := want.Save(t, ".tif")
	theirs := filetest.Tiffcp(t, plain, strings.Fields(options)...)
	read := filetest.Load(t, theirs)
	filetest.Same(t, read, want)
	ours, _ = read.Save(t, ".tif")
	filetest.Same(t, filetest.Load(t, ours), want)
	filetest.Same(t, filetest.Load(t, filetest.Tiffcp(t, ours, "-c", "none", "-L")), want)
	return ours
}

func TestEveryTypeAndCompression(t *testing.T) {
	layouts := []string{"-r 7", "-t -w 32 -l 16", "-B", "-8 -B -t -w 16 -l 48", "-8 -f lsb2msb"}
	turn := 0
	for sampleType := range planar.Float64 + 1 {
		compressions := []string{"none", "packbits", "lzw", "lzw:2", "zip", "zip:2", "zstd", "zstd:2"}
		if sampleType.IsFloat() {
			compressions = append(compressions, "lzw:3", "zip:3")
		}
		for _, compression := range compressions {
			turn++
			layout, channels := layouts[turn%len(layouts)], 1+turn%3
			// libtiff 4.5 swaps bytes once too often when it writes this predictor.
			if strings.HasSuffix(compression, ":3") {
				layout = strings.ReplaceAll(layout, "-B", "-L")
			}
			options := "-c " + compression + " " + layout
			t.Run(fmt.Sprint(sampleType, " ", options), func(t *testing.T) {
				checkBothWays(t, filetest.Random(filetest.Page(67, 53, 1, channels, sampleType)), options)
			})
		}
	}
}

func TestLayoutCarriesOver(t *testing.T) {
	page := filetest.Page(70, 50, 1, 3, planar.Uint8)
	page.HasAlpha = true
	ours := checkBothWays(t, filetest.Random(page, page), "-8 -c zstd:2 -p separate -t -w 32 -l 16")
	info := filetest.Tool(t, "tiffinfo", "-D", ours)
	for _, want := range []string{"ZSTD", "Tile Width: 32 Tile Length: 16", "separate image planes", "horizontal differencing", "unassoc-alpha"} {
		if strings.Count(info, want) != 2 {
			t.Errorf("%q is not on both pages:\n%s", want, info)
		}
	}
	if start := string(filetest.Bytes(t, ours)[:4]); start != "II+\x00" {
		t.Errorf("BigTIFF became %q", start)
	}
}

func TestLZWPastAFullTable(t *testing.T) {
	noisy := filetest.Random(filetest.Page(700, 500, 1, 1, planar.Uint16))
	clear(noisy.Images[0].Data[1000:300000])
	checkBothWays(t, noisy, "-c lzw -r 100000")
}

func TestEveryWidthOfSample(t *testing.T) {
	for bits := 1; bits < 32; bits++ {
		types := [][2]planar.SampleType{{planar.Uint8, planar.Int8}, {planar.Uint16, planar.Int16}, {planar.Uint32, planar.Int32}}[min((bits-1)/8, 2)]
		page := filetest.Page(13, 5, 1, 1+2*(bits%2), types[bits/2%2])
		if bits != 8 && bits != 16 {
			page.Bits = bits
		}
		t.Run(fmt.Sprint(bits), func(t *testing.T) { checkBothWays(t, filetest.Random(page), "-B -c lzw -r 2") })
	}
}

func TestFax(t *testing.T) {
	page := filetest.Page(131, 40, 1, 1, planar.Uint8)
	page.Bits = 1
	for _, options := range []string{"-c g3", "-c g3:1d -r 9 -f lsb2msb", "-c g4 -r 9", "-c g4 -t -w 32 -l 16"} {
		t.Run(options, func(t *testing.T) { checkBothWays(t, filetest.Random(page), options) })
	}
}

func TestJPEGAgreesWithLibtiff(t *testing.T) {
	for options, channels := range map[string]int{"-c jpeg -r 16": 3, "-c jpeg:r -t -w 32 -l 32": 3, "-c jpeg -r 8": 1} {
		content := filetest.Random(filetest.Page(70, 50, 1, channels, planar.Uint8))
		for i := range content.Images[0].Data {
			content.Images[0].Data[i] = float32(math.Round(128 + 90*math.Sin(float64(i%70)/9+float64(i/70)/11)))
		}
		plain, _ := content.Save(t, ".tif")
		lossy := filetest.Tiffcp(t, plain, strings.Fields(options)...)
		want := filetest.Load(t, filetest.Tiffcp(t, lossy, "-c", "none")).Samples()
		// The standard lets each component's transform be off by 1, and the colour matrix adds them up.
		const allowed = 3
		for i, v := range filetest.Load(t, lossy).Samples() {
			if max(v-want[i], want[i]-v) > allowed {
				t.Fatalf("%s: sample %d is %v, and libtiff has %v", options, i, v, want[i])
			}
		}
	}
}

func TestAnyBox(t *testing.T) {
	want := filetest.Random(filetest.Page(700, 600, 1, 3, planar.Uint8))
	plain, _ := want.Save(t, ".tif")
	random := rand.New(rand.NewPCG(3, 4))
	for _, options := range []string{"-c none", "-c none -t", "-c zip:2 -r 1000", "-c lzw -p separate -r 7", "-c zstd -t -w 64 -l 48"} {
		file, err := imageio.Open(filetest.Tiffcp(t, plain, strings.Fields(options)...), codec.ReadOptions{Memory: 1})
		filetest.Must(t, err)
		defer file.Close()
		for range 20 {
			x, y := random.IntN(700), random.IntN(600)
			box := planar.Box{Min: [3]int{x, y, 0}, Max: [3]int{x + 1 + random.IntN(700-x), y + 1 + random.IntN(600-y), 1}}
			width := box.Size()[0]
			got := planar.NewImage(planar.Shape{Width: width, Height: box.Size()[1], Depth: 1, Channels: 3})
			filetest.Must(t, file.Read(0, box, got.Planes()))
			for c := range 3 {
				for row := range got.Height {
					if !slices.Equal(got.Plane(c)[row*width:][:width], want.Images[0].Plane(c)[(y+row)*700+x:][:width]) {
						t.Fatalf("%s: row %d of %v is wrong", options, row, box)
					}
				}
			}
		}
	}
}

type countingFile struct {
	io.ReaderAt
	read atomic.Int64
}

func (f *countingFile) ReadAt(buffer []byte, offset int64) (int, error) {
	f.read.Add(int64(len(buffer)))
	return f.ReaderAt.ReadAt(buffer, offset)
}

func TestOverlappingBandsDecodeOneStripOnce(t *testing.T) {
	const width, height, band = 2000, 1500, 60
	plain, _ := filetest.Random(filetest.Page(width, height, 1, 1, planar.Uint16)).Save(t, ".tif")
	data := filetest.Bytes(t, filetest.Tiffcp(t, plain, "-c", "packbits", "-r", "1500"))
	file := &countingFile{ReaderAt: bytes.NewReader(data)}
	reader, err := tiff.Format.Open(file, int64(len(data)), codec.ReadOptions{Memory: 1})
	filetest.Must(t, err)
	planes := [][]float32{make([]float32, width*band)}
	for y := 0; y+band <= height; y += band / 2 {
		filetest.Must(t, reader.Read(0, planar.Box{Min: [3]int{0, y, 0}, Max: [3]int{width, y + band, 1}}, planes))
	}
	if read := file.read.Load(); read > int64(len(data)) {
		t.Errorf("%d bytes were read of a file of %d", read, len(data))
	}
}

func TestWrongChecksumIsFound(t *testing.T) {
	plain, _ := filetest.Random(filetest.Page(60, 50, 1, 1, planar.Uint8)).Save(t, ".tif")
	data := filetest.Bytes(t, filetest.Tiffcp(t, plain, "-c", "zip"))
	data[len(data)/2] ^= 1
	if _, err := filetest.Decode(data, ""); err == nil {
		t.Error("a flipped bit went unnoticed")
	}
}
