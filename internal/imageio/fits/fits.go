// Package fits reads and writes the images of astronomy. A FITS output of a FITS
// input keeps its headers, and the tables and other extensions that are not filtered.
package fits

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Format is FITS.
var Format = codec.Format{
	Name: "fits", Extensions: []string{".fits", ".fit", ".fts"}, Open: open, Fit: fit, Create: create,
	Detect: func(head []byte) bool { return bytes.HasPrefix(head, []byte("SIMPLE  =")) },
}

var (
	// sampleTypes are by BITPIX. shiftedTypes are stored as those of the other sign, with an offset in BZERO.
	sampleTypes  = map[int]planar.SampleType{8: planar.Uint8, 16: planar.Int16, 32: planar.Int32, 64: planar.Int64, -32: planar.Float32, -64: planar.Float64}
	shiftedTypes = map[int]planar.SampleType{8: planar.Int8, 16: planar.Uint16, 32: planar.Uint32, 64: planar.Uint64}

	// auxiliary matches the names of extensions that say how good the samples of another are.
	auxiliary = regexp.MustCompile(`(?i)(^|[_. -])(DQ|ERR|ERRORS?|SIGMA|UNCERT\w*|I?VAR|VARIANCE|INVVAR|STAT|MASK|BPM|FLAGS?|QUAL|QUALITY|WHT|WEIGHTS?|CON|CTX|SAMP|TIME|AREA|WCSDVARR|D2IMARR)($|[_. -])`)
)

// shift is the BZERO of a shifted type.
func shift(bitpix int) float64 {
	if bitpix == 8 {
		return -128
	}
	return math.Ldexp(1, bitpix-1)
}

// unit is a header with its data.
type unit struct {
	cards
	sides []int
	// The header starts at start, and length bytes of data at data.
	start, data, length int64
	filtered            bool
	// channels is the length of the last axis, if that counts channels; else 1.
	channels int
}

// source is an open file's structure, which a FITS output takes over.
type source struct {
	file  io.ReaderAt
	units []unit
}

func (s *source) Contents() []string {
	var contents []string
	for _, u := range s.units {
		if slices.ContainsFunc(u.cards, func(card string) bool { return !structural.MatchString(card) }) {
			contents = codec.AppendNew(contents, "FITS header")
		}
		if !u.filtered && u.length > 0 {
			contents = codec.AppendNew(contents, "other FITS extensions")
		}
	}
	return contents
}

var structural = regexp.MustCompile(`^(SIMPLE|XTENSION|BITPIX|NAXIS|EXTEND|[PG]COUNT|BZERO|BSCALE|BLANK|CTYPE\d  = '(RGB|CHANNEL) *')`)

func (s *source) readUnits(size int64) error {
	const extension = "XTENSION="
	var total int64
	for offset, mark := int64(0), make([]byte, len(extension)); offset == 0 || codec.ReadAt(s.file, mark, offset) == nil && string(mark) == extension; {
		u := unit{start: offset}
		var err error
		if u.cards, u.data, err = readCards(s.file, offset, &total); err != nil {
			return err
		}
		if err := u.measure(); err != nil {
			return err
		}
		if u.length > size-u.data {
			return codec.ErrCutOff
		}
		s.units, offset = append(s.units, u), u.data+padded(u.length)
	}
	return nil
}

func (u *unit) bitpix() int { return int(min(max(u.number("BITPIX", 0), -128), 128)) }

func (u *unit) measure() error {
	const mostAxes = 999
	axes, extra, groups := u.count("NAXIS", -1), u.count("PCOUNT", 0), u.count("GCOUNT", 1)
	for axis := range min(axes, mostAxes) {
		u.sides = append(u.sides, u.count("NAXIS"+strconv.Itoa(axis+1), -1))
	}
	sampleType, known := sampleTypes[u.bitpix()]
	if !known || axes > mostAxes || min(axes, extra, groups) < 0 || slices.Contains(u.sides, -1) {
		return codec.Damaged("its FITS header has impossible dimensions")
	}
	if u.text("GROUPS") == "T" {
		return errors.New("FITS with random groups holds visibilities, and no image")
	}
	if axes > 0 {
		u.length = int64(codec.Product(codec.SampleSize(sampleType), groups, extra+codec.Product(u.sides...)))
	}
	return nil
}

// chooseImages marks the units to filter: every image, but for the errors and flags that go with another.
func (s *source) chooseImages() error {
	var images []*unit
	for i := range s.units {
		u := &s.units[i]
		if u.text("ZIMAGE") == "T" {
			return errors.New("tile-compressed FITS cannot be read; expand it with funpack")
		}
		if (i == 0 || u.text("XTENSION") == "IMAGE") && u.length > 0 {
			images, u.filtered = append(images, u), !auxiliary.MatchString(u.text("EXTNAME"))
		}
	}
	if len(images) == 0 {
		return errors.New("the FITS file holds no image, only tables or headers")
	}
	if !slices.ContainsFunc(images, func(u *unit) bool { return u.filtered }) {
		images[0].filtered = true
	}
	return nil
}

// page takes three axes for space, and later ones for pages. Channels are a last axis that says so, or a third of 3 that says nothing.
func (u *unit) page(axes string) (page codec.Page, count int) {
	page = codec.Picture(1, 1, 1)
	sides := u.sides
	last := u.text("CTYPE" + strconv.Itoa(len(sides)))
	if guessed := len(sides) == 3 && sides[2] == 3 && last == "" && axes != "yx" && axes != "zyx"; guessed || len(sides) > 2 && len(sides) < 5 && (last == "RGB" || last == "CHANNEL") {
		page.Channels, page.Bands, sides = sides[len(sides)-1], last == "CHANNEL", sides[:len(sides)-1]
	}
	page.Signal, sides = len(sides) == 1, slices.Concat(sides, []int{1, 1})
	page.Width, page.Height, page.Depth = sides[0], sides[1], sides[2]
	page.Type, page.Scale = sampleTypes[u.bitpix()], codec.NewScale(u.number("BSCALE", 1), u.number("BZERO", 0))
	blank := u.number("BLANK", math.NaN())
	if shifted, exists := shiftedTypes[u.bitpix()]; exists && page.Scale == codec.NewScale(1, shift(u.bitpix())) {
		page.Type, page.Scale, blank = shifted, codec.Scale{}, blank+shift(u.bitpix())
	}
	if lo, hi := codec.IntegerRange(page.Type, 0); !page.Type.IsFloat() && blank >= lo && blank <= hi {
		page.NoData = &blank
	}
	return page, codec.Product(sides[3:]...)
}

// reader has an array for each page.
type reader struct {
	header codec.Header
	arrays []array
	// current reads the array of the last box.
	current *raw.Reader
	unit    *unit
}

// array is a page's place: its unit, and its index there.
type array struct {
	*unit
	index int
}

func open(file io.ReaderAt, size int64, options codec.ReadOptions) (codec.Reader, error) {
	s, r := &source{file: file}, &reader{}
	if err := s.readUnits(size); err != nil {
		return nil, err
	}
	if err := s.chooseImages(); err != nil {
		return nil, err
	}
	others := 0
	for i := range s.units {
		u := &s.units[i]
		if !u.filtered {
			others += int(min(u.length, 1))
			continue
		}
		page, count := u.page(options.Axes)
		page.Meta.Private, u.channels = s, page.Channels
		if err := raw.Repeat(&r.header, page, count, u.length); err != nil {
			return nil, err
		}
		for index := range count {
			r.arrays = append(r.arrays, array{u, index})
		}
	}
	switch first := &r.header.Pages[0]; {
	case others > 0:
		r.header.Assumed = fmt.Sprintf("%d of the extensions taken for tables, errors or flags, and not filtered", others)
	case len(r.arrays) > 1:
		r.header.Assumed = fmt.Sprintf("%d arrays filtered one by one", len(r.arrays))
	case first.Channels == 3 && !first.Bands:
		r.header.Assumed = "three planes taken as colours (--axes zyx makes them a volume)"
	}
	return r, nil
}

func (r *reader) Header() *codec.Header { return &r.header }

func (r *reader) Read(index int, box planar.Box, planes [][]float32) error {
	page, at := &r.header.Pages[index], r.arrays[index]
	if r.unit != at.unit {
		file := page.Meta.Private.(*source).file
		if _, plain := codec.CodeOf(sampleTypes, page.Type); !plain {
			file = shiftedReader{file, codec.SampleSize(page.Type)}
		}
		r.unit, r.current = at.unit, raw.NewReader(nil, file, raw.Planar(&codec.Header{Pages: []codec.Page{*page}}, at.data, true))
	}
	return r.current.Read(at.index, box, planes)
}

// flipSigns shifts whole big-endian samples by half of their range.
func flipSigns(samples []byte, size int) {
	for i := 0; i < len(samples); i += size {
		samples[i] ^= 0x80
	}
}

type shiftedReader struct {
	file       io.ReaderAt
	sampleSize int
}

func (r shiftedReader) ReadAt(samples []byte, offset int64) (int, error) {
	n, err := r.file.ReadAt(samples, offset)
	flipSigns(samples[:n], r.sampleSize)
	return n, err
}
