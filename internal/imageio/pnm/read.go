// Package pnm reads and writes the Netpbm formats: PBM, PGM, PPM and PAM.
package pnm

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"regexp"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// Format reads PBM, PGM and PPM, plain or raw. It writes raw PGM for grey and raw PPM for colour.
var Format = codec.Format{
	Name: "pnm", Extensions: []string{".pnm", ".pgm", ".ppm"}, SinglePage: true, ForDisplay: true, ReadMemory: codec.Copies(1),
	// Both sides must follow, or a signal under the heading "P1" would match.
	Detect: func(head []byte) bool { return head[0] == 'P' && signature.Match(head) },
	Open:   open, Fit: fitter(false), Create: creator(false),
}

// PAM is the Netpbm format that holds alpha.
var PAM = codec.Format{
	Name: "pam", Extensions: []string{".pam"}, SinglePage: true, ForDisplay: true,
	Detect: func(head []byte) bool {
		return strings.HasPrefix(string(head), "P7\n") && strings.Contains(string(head), "WIDTH")
	},
	Open: open, Fit: fitter(true), Create: creator(true),
}

var signature = regexp.MustCompile(`^P[1-6](?:(?:\s|#.*)+\d+){2}[\s#]`)

// The kinds of file, by the digit of their signature.
const plainBits, plainGrey, plainColour, rawBits, rawGrey, rawColour, arbitrary = '1', '2', '3', '4', '5', '6', '7'

// comments are the header's comment lines.
type comments []byte

func (comments) Contents() []string { return []string{"PNM comments"} }

// scanner reads the words of a header or of plain samples. It keeps its first error.
type scanner struct {
	in       *bufio.Reader
	offset   int64
	comments comments
	err      error
}

// next returns the next byte, and a line break in place of a comment.
func (s *scanner) next() byte {
	for comment := false; s.err == nil; {
		b, err := s.in.ReadByte()
		s.offset, s.err = s.offset+1, err
		if comment = comment || b == '#'; comment && err == nil {
			s.comments = append(s.comments, b)
			s.err = codec.CheckMetadataSize(int64(len(s.comments)))
		}
		if err == nil && (!comment || b == '\n' || b == '\r') {
			return b
		}
	}
	return '\n'
}

// word reads up to limit bytes, or up to and including the space after them.
func (s *scanner) word(limit int) string {
	var buffer [32]byte
	word := buffer[:0]
	for s.err == nil && len(word) < limit {
		if b := s.next(); b > ' ' {
			word = append(word, b)
		} else if len(word) > 0 {
			if errors.Is(s.err, io.EOF) {
				s.err = nil
			}
			break
		}
	}
	return string(word)
}

const maxWord = 32

func (s *scanner) number(digits, top int) int {
	word := s.word(digits)
	n, err := strconv.Atoi(word)
	if s.err == nil && (err != nil || n < 0 || n > top) {
		s.err = codec.Damaged(fmt.Sprintf("%q stands where a number up to %d should", word, top))
	}
	return n
}

func (s *scanner) header(kind byte) (page codec.Page, maxValue int) {
	page, maxValue = codec.Picture(0, 0, 1), 1
	side := func() int { return s.number(maxWord, codec.MaxSide) }
	if kind != arbitrary {
		page.Width, page.Height = side(), side()
		if kind == plainColour || kind == rawColour {
			page.Channels = 3
		}
		if kind != plainBits && kind != rawBits {
			maxValue = s.number(maxWord, math.MaxUint16)
		}
		return page, maxValue
	}
	for word := ""; word != "ENDHDR" && s.err == nil; word = s.word(maxWord) {
		switch word {
		case "WIDTH":
			page.Width = side()
		case "HEIGHT":
			page.Height = side()
		case "DEPTH":
			page.Channels = side()
		case "MAXVAL":
			maxValue = s.number(maxWord, math.MaxUint16)
		case "TUPLTYPE":
			page.HasAlpha = strings.HasSuffix(s.word(maxWord), "_ALPHA")
		}
	}
	if page.HasAlpha {
		page.Channels--
	}
	return page, maxValue
}

func open(file io.ReaderAt, size int64, _ codec.ReadOptions) (codec.Reader, error) {
	s := &scanner{in: bufio.NewReader(io.NewSectionReader(file, 0, size))}
	s.next()
	kind := s.next()
	page, maxValue := s.header(kind)
	if s.err != nil {
		return nil, codec.CutOffAtEOF(s.err)
	}
	if maxValue == 0 {
		return nil, codec.Damaged("its greatest value is 0")
	}
	if err := page.Check(); err != nil {
		return nil, err
	}
	if maxValue > math.MaxUint8 {
		page.Type = planar.Uint16
	}
	if len(s.comments) > 0 {
		page.Meta.Private = s.comments
	}
	_, top := codec.IntegerRange(page.Type, 0)
	gain := top / float64(maxValue)
	header := &codec.Header{}
	if wholeBits := maxValue&(maxValue+1) == 0; wholeBits && maxValue > 1 && gain != 1 {
		page.Bits, gain = bits.Len(uint(maxValue)), 1
	} else if !wholeBits {
		header.Note(fmt.Sprintf("values up to %d rescaled to %v", maxValue, page.Type))
	}
	header.Pages = []codec.Page{page}
	pixels, err := s.locate(file, size, kind, maxValue, header)
	if err != nil {
		return nil, err
	}
	return &scaledReader{raw.NewReader(header, pixels, raw.Interleaved(&page, 0, true)), gain}, nil
}

// locate returns the samples as a raw PGM or PPM file holds them.
func (s *scanner) locate(file io.ReaderAt, size int64, kind byte, maxValue int, header *codec.Header) (io.ReaderAt, error) {
	page := &header.Pages[0]
	stored := int64(page.Pixels()) * int64(page.PlaneCount())
	if kind == rawBits {
		stored = int64((page.Width+7)/8) * int64(page.Height)
	} else if kind > rawBits {
		stored *= int64(codec.SampleSize(page.Type))
	}
	if stored > size-s.offset {
		return nil, codec.ErrCutOff
	}
	if kind < rawBits {
		return raw.Decoded(func() ([]byte, error) { return s.plainSamples(page, kind, maxValue) }), nil
	}
	var pair [2]byte
	// A header written as Windows text ends in two bytes, not one.
	if size-s.offset == stored+1 && codec.ReadAt(file, pair[:], s.offset-1) == nil && string(pair[:]) == "\r\n" {
		s.offset++
	}
	if codec.ReadAt(file, pair[:], s.offset+stored) == nil && pair[0] == 'P' {
		header.Note("further pictures in the PNM file dropped")
	}
	pixels := io.NewSectionReader(file, s.offset, stored)
	if kind == rawBits {
		return raw.Decoded(func() ([]byte, error) { return unpackBits(pixels, page) }), nil
	}
	return pixels, nil
}

func (s *scanner) plainSamples(page *codec.Page, kind byte, maxValue int) ([]byte, error) {
	var samples []byte
	for i := 0; i < page.Samples() && s.err == nil; i++ {
		switch {
		case kind == plainBits:
			samples = append(samples, byte(1-s.number(1, 1)))
		case page.Type == planar.Uint8:
			samples = append(samples, byte(s.number(maxWord, maxValue)))
		default:
			v := s.number(maxWord, maxValue)
			samples = append(samples, byte(v>>8), byte(v))
		}
	}
	return samples, codec.CutOffAtEOF(s.err)
}

// unpackBits gives 0 for a set bit, which is black.
func unpackBits(pixels *io.SectionReader, page *codec.Page) ([]byte, error) {
	packed, samples := make([]byte, pixels.Size()), make([]byte, page.Pixels())
	if err := codec.ReadAt(pixels, packed, 0); err != nil {
		return nil, err
	}
	for y := range page.Height {
		row := packed[y*((page.Width+7)/8):]
		for x := range page.Width {
			samples[y*page.Width+x] = ^row[x/8] >> (7 - x%8) & 1
		}
	}
	return samples, nil
}

// scaledReader brings the file's greatest value to that of the sample type.
type scaledReader struct {
	*raw.Reader
	gain float64
}

func (r *scaledReader) Read(page int, box planar.Box, planes [][]float32) error {
	if err := r.Reader.Read(page, box, planes); err != nil || r.gain == 1 {
		return err
	}
	for _, plane := range planes {
		for i, v := range plane[:box.Pixels()] {
			plane[i] = float32(math.Round(float64(v) * r.gain))
		}
	}
	return nil
}
