package imageio

import (
	"fmt"
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

// pieceSamples bounds the converted samples that are held at a time.
const pieceSamples = 1 << 18

// Writer is a codec.Writer that takes boxes and planes of the input's pages, in
// the input's units, and stores them as its Conversion says. It leaves the planes
// unchanged. One that is abandoned before Finish needs no cleaning up.
type Writer struct {
	plan   *Conversion
	format codec.Writer
	// held collects a page that can only be turned once it is whole.
	held    [][]float32
	scratch []float32

	clamped, notNumbers int64
	// least and greatest are over the planes whose clamping is counted.
	least, greatest float32
}

// Create starts the output.
func (p *Conversion) Create(out codec.Output, options codec.WriteOptions) (*Writer, error) {
	if options.Quality < 0 || options.Quality > 100 {
		return nil, fmt.Errorf("--quality %d is not between 1 and 100", options.Quality)
	}
	format, err := p.Format.Create(out, p.Header, options)
	if err != nil {
		return nil, err
	}
	return &Writer{plan: p, format: format}, nil
}

// WritePage writes a whole page.
func (w *Writer) WritePage(page int, image *planar.Image) error {
	return w.Write(page, image.Bounds(), Planes(image))
}

// Write takes the next box.
func (w *Writer) Write(page int, box planar.Box, planes [][]float32) error {
	plan := &w.plan.pages[page]
	if plan.orientation > 1 {
		return w.writeTurned(page, box, planes)
	}
	chosen, converts := make([][]float32, len(plan.planes)), false
	for c, m := range plan.planes {
		chosen[c] = planes[m.source]
		converts = converts || m.rescales() || m.bounded || m.marks || m.lookup != nil
	}
	if !converts {
		return w.format.Write(page, box, chosen)
	}
	return w.writePieces(page, box, func(dst []float32, source int, _ planar.Box, at int) {
		copy(dst, planes[source][at:])
	})
}

// Finish completes the file after the last box.
func (w *Writer) Finish() error { return w.format.Finish() }

// Notes returns the plan's notes, and what became of the samples written so far.
func (w *Writer) Notes() []string {
	notes := slices.Clone(w.plan.Notes)
	out := &w.plan.Header.Pages[0]
	if w.clamped > 0 {
		notes = append(notes, fmt.Sprintf("%s clamped to the range of %s", countSamples(w.clamped), typeName(out)))
	}
	if w.notNumbers > 0 {
		notes = append(notes, countSamples(w.notNumbers)+" of NaN stored as 0")
	}
	if w.least >= 0 && w.greatest > 0 && w.greatest <= 1 {
		notes = append(notes, "all values lie between 0 and 1, so the picture is black; scale them first, or keep float32")
	}
	return notes
}

func countSamples(n int64) string {
	if n == 1 {
		return "1 sample"
	}
	return fmt.Sprintf("%d samples", n)
}

// writePieces writes a box of the output in pieces. fetch fills dst with a piece
// of an input plane; at is the index of the piece's first sample in the box.
func (w *Writer) writePieces(page int, box planar.Box, fetch func(dst []float32, source int, piece planar.Box, at int)) error {
	maps, size := w.plan.pages[page].planes, box.Size()
	limit := pieceSamples / len(maps)
	columns, rows := min(size[0], limit), max(1, limit/size[0])
	if w.scratch == nil {
		w.scratch = make([]float32, pieceSamples)
	}
	planes, at := make([][]float32, len(maps)), 0
	for z := box.Min[2]; z < box.Max[2]; z++ {
		for y := box.Min[1]; y < box.Max[1]; y += rows {
			for x := box.Min[0]; x < box.Max[0]; x += columns {
				piece := planar.Box{Min: [3]int{x, y, z}, Max: [3]int{min(x+columns, box.Max[0]), min(y+rows, box.Max[1]), z + 1}}
				n := piece.Pixels()
				for c := range maps {
					planes[c] = w.scratch[c*n : (c+1)*n]
					fetch(planes[c], maps[c].source, piece, at)
					w.convert(planes[c], &maps[c])
				}
				if err := w.format.Write(page, piece, planes); err != nil {
					return err
				}
				at += n
			}
		}
	}
	return nil
}

func (w *Writer) convert(samples []float32, m *planeMap) {
	if m.lookup != nil {
		for i, v := range samples {
			samples[i] = m.lookup[min(max(int(v+0.5), 0), len(m.lookup)-1)]
		}
	}
	if m.marks {
		w.convertAroundMarker(samples, m)
		return
	}
	if m.rescales() {
		for i, v := range samples {
			if samples[i] = m.rescale(v); m.blanks && v == float32(m.noData) {
				samples[i] = float32(math.NaN())
			}
		}
	}
	if !m.bounded {
		return
	}
	least, greatest, finite := vec.Range(samples)
	if m.counted {
		w.least, w.greatest = min(w.least, least), max(w.greatest, greatest)
	}
	if finite && float64(least) >= m.lo && float64(greatest) <= m.hi {
		return
	}
	for i, v := range samples {
		switch rounded := math.RoundToEven(float64(v)); {
		case rounded >= m.lo && rounded <= m.hi:
		case math.IsNaN(rounded):
			w.notNumbers++
		default:
			samples[i] = float32(min(max(rounded, m.lo), m.hi))
			if m.counted {
				w.clamped++
			}
		}
	}
}

// convertAroundMarker stores missing samples as the no-data value. Like GDAL, it
// moves a valid one that would round to that value to the next, so that it stays valid.
func (w *Writer) convertAroundMarker(samples []float32, m *planeMap) {
	// A value near a limit of float32 marks all that are, as it does for the filters.
	const nearLimit = 0.999 * math.MaxFloat32
	noData, marker := float32(m.noData), m.marker()
	for i, v := range samples {
		if v == noData || math.IsNaN(float64(v)) || min(v, noData) > nearLimit || max(v, noData) < -nearLimit {
			samples[i] = float32(marker)
			continue
		}
		exact := float64(m.rescale(v))
		rounded := math.RoundToEven(exact)
		stored := rounded
		if rounded < m.lo || rounded > m.hi {
			if stored = min(max(rounded, m.lo), m.hi); m.counted {
				w.clamped++
			}
		}
		switch {
		case stored != marker:
		case marker == m.hi || exact < marker && marker > m.lo:
			stored--
		default:
			stored++
		}
		samples[i] = float32(stored)
	}
}
