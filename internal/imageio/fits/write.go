package fits

import (
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// staleKeywords describe the samples as they were.
var staleKeywords = []string{"DATAMIN", "DATAMAX", "DATAMEAN", "DATAMED", "DATARMS", "GOODMIN", "GOODMAX", "GOODMEAN", "CHECKSUM", "DATASUM"}

func fit(page codec.Page) (codec.Page, []string, error) {
	from, own := page.Meta.Private.(*source)
	if page.Type == planar.Float16 {
		page.Type = planar.Float32
	}
	notes := page.Drop(codec.Holds{Scale: true, NoData: true, Private: own})
	for i := 0; own && i < len(from.units); i++ {
		if u := &from.units[i]; u.filtered && len(u.without(staleKeywords...)) < len(u.cards) {
			notes = codec.AppendNew(notes, "the input's statistics and checksums dropped")
		}
	}
	page.Channels, page.HasAlpha = page.PlaneCount(), false
	return page, notes, nil
}

// writer stores slice after slice. Regrouping by --axes keeps their order, and so the input's units.
type writer struct {
	out    io.WriterAt
	header *codec.Header
	// offsets has that of each slice, with the channels running fastest, and firsts the index of each page's first.
	offsets []int64
	firsts  []int
	buffer  []byte
}

func create(out codec.Output, header *codec.Header, _ codec.WriteOptions) (codec.Writer, error) {
	w := &writer{out: out, header: header, buffer: make([]byte, 256<<10)}
	var owners []*codec.Page
	for i := range header.Pages {
		page := &header.Pages[i]
		if err := codec.CheckPageCount(len(owners) + page.Depth*page.Channels); err != nil {
			return nil, err
		}
		w.firsts = append(w.firsts, len(owners))
		for range page.Depth * page.Channels {
			owners = append(owners, page)
		}
	}
	s, own := header.Pages[0].Meta.Private.(*source)
	if !own || s.sliceCount() != len(owners) {
		s = compose(header)
	}
	var end int64
	for _, u := range s.units {
		length := u.data - u.start + u.length
		var err error
		if u.filtered {
			length, err = w.place(&u, owners[len(w.offsets)], end)
		} else {
			_, err = io.CopyN(io.NewOffsetWriter(out, end), io.NewSectionReader(s.file, u.start, length), length)
		}
		if err == nil {
			_, err = out.WriteAt(make([]byte, padded(length)-length), end+length)
		}
		if end += padded(length); err != nil {
			return nil, codec.CutOffAtEOF(err)
		}
	}
	return w, nil
}

func (u *unit) sliceCount() int { return codec.Product(u.sides[min(2, len(u.sides)):]...) }

func (s *source) sliceCount() (count int) {
	for _, u := range s.units {
		if u.filtered {
			count += u.sliceCount()
		}
	}
	return count
}

// compose gives each page a unit of its own.
func compose(header *codec.Header) *source {
	s := &source{}
	for i, page := range header.Pages {
		u := unit{filtered: true, channels: page.Channels, sides: []int{page.Width, page.Height}, cards: cards{newCard("XTENSION", "'IMAGE   '")}}
		if i == 0 {
			u.cards = cards{newCard("SIMPLE", "T")}
		}
		if page.Depth > 1 {
			u.sides = append(u.sides, page.Depth)
		}
		if page.Channels > 1 {
			u.sides = append(u.sides, page.Channels)
		} else if page.Signal {
			u.sides = u.sides[:1]
		}
		u.cards = u.set("BITPIX", 8).set("NAXIS", float64(len(u.sides)))
		for axis, side := range u.sides {
			u.cards = u.set("NAXIS"+strconv.Itoa(axis+1), float64(side))
		}
		if i > 0 {
			u.cards = u.set("PCOUNT", 0).set("GCOUNT", 1)
		} else if len(header.Pages) > 1 {
			u.cards = append(u.cards, newCard("EXTEND", "T"))
		}
		switch last := "CTYPE" + strconv.Itoa(len(u.sides)); {
		case page.Channels == 3 && !page.Bands:
			u.cards = append(u.cards, newCard(last, "'RGB     '"))
		case page.Channels > 1:
			u.cards = append(u.cards, newCard(last, "'CHANNEL '"))
		case page.Depth == 3:
			u.cards = append(u.cards, newCard(last, "'Z       '"))
		}
		s.units = append(s.units, u)
	}
	return s
}

// place writes a unit's header for the page's samples, makes room for those, and returns the length of both.
func (w *writer) place(u *unit, page *codec.Page, at int64) (int64, error) {
	bitpix, plain := codec.CodeOf(sampleTypes, page.Type)
	offset := 0.0
	if !plain {
		bitpix, _ = codec.CodeOf(shiftedTypes, page.Type)
		offset = shift(bitpix)
	}
	header := u.without(staleKeywords...).set("BITPIX", float64(bitpix))
	if slope, intercept := page.Scale.Line(); plain && page.Scale.IsZero() {
		header = header.without("BSCALE", "BZERO")
	} else {
		header = header.set("BSCALE", slope).set("BZERO", intercept+slope*offset)
	}
	if page.NoData != nil && !page.Type.IsFloat() {
		header = header.set("BLANK", *page.NoData-offset)
	} else {
		header = header.without("BLANK")
	}
	start, sliceSize := header.encode(), int64(page.Width*page.Height*codec.SampleSize(page.Type))
	count := u.sliceCount()
	for i := range count {
		w.offsets = append(w.offsets, at+int64(len(start))+int64(i%u.channels*(count/u.channels)+i/u.channels)*sliceSize)
	}
	_, err := w.out.WriteAt(start, at)
	return int64(len(start)) + int64(count)*sliceSize, err
}

func (w *writer) Write(index int, box planar.Box, planes [][]float32) error {
	page := &w.header.Pages[index]
	area, size := box.Size()[0]*box.Size()[1], codec.SampleSize(page.Type)
	for c, plane := range planes {
		for z := range box.Size()[2] {
			// A box's part of a slice lies in one piece.
			at := w.offsets[w.firsts[index]+(box.Min[2]+z)*page.Channels+c] + int64((box.Min[1]*page.Width+box.Min[0])*size)
			for samples := range slices.Chunk(plane[z*area:][:area], len(w.buffer)/size) {
				n, err := w.out.WriteAt(w.pack(page, samples), at)
				if at += int64(n); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (w *writer) pack(page *codec.Page, samples []float32) []byte {
	size := codec.SampleSize(page.Type)
	encoding, packed := codec.Encoding{Type: page.Type, BigEndian: true}, w.buffer[:len(samples)*size]
	encoding.Pack(packed, [][]float32{samples}, 0)
	if _, plain := codec.CodeOf(sampleTypes, page.Type); !plain {
		flipSigns(packed, size)
	}
	if page.NoData != nil && page.Type.IsFloat() {
		// Among floats only NaN can mark what is missing.
		marker := [][]float32{{float32(math.NaN())}}
		for i, v := range samples {
			if v == float32(*page.NoData) {
				encoding.Pack(packed[i*size:][:size], marker, 0)
			}
		}
	}
	return packed
}

func (w *writer) Finish() error { return nil }
