package png

import (
	"encoding/binary"
	"io"
	"math"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/deflate"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
)

// writer compresses bands of rows side by side, one chunk each. The bands
// depend only on the image's width, so the file is the same for any threads and boxes.
type writer struct {
	out                io.Writer
	encoding           codec.Encoding
	pixelSize, rowSize int
	jobs               deflate.Ordered
	// band holds the row above it, and then its own rows so far.
	band     *[]byte
	bandSize int
	checksum uint32
}

func create(out codec.Output, header *codec.Header, options codec.WriteOptions) (codec.Writer, error) {
	page := &header.Pages[0]
	sampleSize := codec.SampleSize(page.Type)
	w := &writer{
		out: out, encoding: codec.Encoding{Type: page.Type, BigEndian: true}, pixelSize: sampleSize * page.PlaneCount(),
		jobs: deflate.Ordered{Threads: options.Threads}, checksum: 1,
	}
	w.rowSize = w.pixelSize * page.Width
	w.bandSize = (1 + min(page.Height, max(1, bandSize/(1+w.rowSize)))) * w.rowSize
	w.startBand(make([]byte, w.rowSize))

	var colourType byte
	if page.Channels == 3 {
		colourType |= usesColour
	}
	if page.HasAlpha {
		colourType |= usesAlpha
	}
	if page.Table != nil {
		colourType = indexed
	}
	sides := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(page.Width)), uint32(page.Height))
	start := appendChunk([]byte(signature), "IHDR", append(sides, byte(8*sampleSize), colourType, 0, 0, 0))
	if start = appendMetadata(start, page); page.Table != nil {
		start = appendChunk(start, "PLTE", page.Table.Bytes())
	}
	_, err := out.Write(appendChunk(start, "IDAT", []byte(deflate.ZlibHeader)))
	return w, err
}

func (w *writer) startBand(above []byte) {
	w.band = borrow(w.bandSize)
	*w.band = append((*w.band)[:0], above...)
}

func (w *writer) Write(_ int, box planar.Box, planes [][]float32) error {
	for at := 0; at < box.Pixels(); {
		used := len(*w.band)
		n := min(box.Pixels()-at, (w.bandSize-used)/w.pixelSize)
		*w.band = (*w.band)[:used+n*w.pixelSize]
		w.encoding.Pack((*w.band)[used:], planes, at)
		at += n
		if full := w.band; len(*full) == w.bandSize {
			w.startBand((*full)[w.bandSize-w.rowSize:])
			if err := w.submit(full); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *writer) submit(band *[]byte) error {
	return w.jobs.Submit(func() func() error {
		rows := len(*band)/w.rowSize - 1
		size := rows * (1 + w.rowSize)
		filtered := borrow(size)
		defer buffers.Put(filtered)
		predictor := w.choosePredictor(*band, (*filtered)[:w.rowSize])
		for y := range rows {
			line := (*filtered)[y*(1+w.rowSize):]
			line[0] = byte(predictor)
			vec.Filter(predictor, line[1:], (*band)[(y+1)*w.rowSize:][:w.rowSize], (*band)[y*w.rowSize:], w.pixelSize)
		}
		checksum := vec.Adler32(1, *filtered)
		*band = closeChunk(deflate.AppendResiduals(openChunk((*band)[:0], "IDAT"), *filtered), 0)
		return func() error {
			defer buffers.Put(band)
			w.checksum = vec.JoinAdler32(w.checksum, checksum, size)
			_, err := w.out.Write(*band)
			return err
		}
	})
}

// choosePredictor picks the predictor whose residuals, on a sample of the band, have the least entropy.
func (w *writer) choosePredictor(band, scratch []byte) vec.Predictor {
	const stretches, stretchPixels = 8, 128
	rows, width := len(band)/w.rowSize-1, w.rowSize/w.pixelSize
	n := min(width, stretchPixels)
	residuals := scratch[:n*w.pixelSize]
	best, bestScore := vec.PredictSub, -1
	for predictor := vec.PredictSub; predictor <= vec.PredictPaeth; predictor++ {
		var counts [256]int
		for i := range stretches {
			at := (2*i+1)*rows/(2*stretches)*w.rowSize + i*(width-n)/(stretches-1)*w.pixelSize
			vec.Filter(predictor, residuals, band[at+w.rowSize:][:len(residuals)], band[at:], w.pixelSize)
			for _, v := range residuals[w.pixelSize:] {
				counts[v]++
			}
		}
		// The entropy falls as the sum of n log n rises. A float's bits are
		// nearly its logarithm, and are the same on every processor.
		score := 0
		for _, count := range counts {
			score += count * int(math.Float32bits(float32(count))>>15)
		}
		if score > bestScore {
			best, bestScore = predictor, score
		}
	}
	return best
}

func (w *writer) Finish() error {
	if len(*w.band) > w.rowSize {
		if err := w.submit(w.band); err != nil {
			return err
		}
	}
	if err := w.jobs.Drain(); err != nil {
		return err
	}
	end := appendChunk(nil, "IDAT", binary.BigEndian.AppendUint32([]byte(deflate.End), w.checksum))
	_, err := w.out.Write(appendChunk(end, "IEND", nil))
	return err
}
