// Package gif reads GIF files, with each frame of an animation as a page. The standard library decodes the pixels.
package gif

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"image/draw"
	"image/gif"
	"io"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
)

// Format is GIF. It is only read.
var Format = codec.Format{
	Name: "gif", Extensions: []string{".gif"}, ForDisplay: true, Open: open, ReadMemory: readMemory,
	Detect: func(head []byte) bool {
		return bytes.HasPrefix(head, []byte("GIF87a")) || bytes.HasPrefix(head, []byte("GIF89a"))
	},
}

// readMemory counts the indices of every frame, and two canvases.
func readMemory(header *codec.Header) int64 {
	return int64(header.Pages[0].Pixels()) * int64(len(header.Pages)+8)
}

// survey is what the blocks of a file say, short of their pixels.
type survey struct {
	codec.Header
	canvas image.Rectangle
	frames int
	// pixels counts those that the frames store.
	pixels int64
	// seeThrough reports that some of the canvas may stay unpainted.
	seeThrough bool
	// palette is that of the last frame.
	palette codec.ColourTable
	grey    bool
	// loops reports the extension that announces an animation, which is cut off if its trailer is missing.
	loops bool
}

func open(file io.ReaderAt, size int64, _ codec.ReadOptions) (codec.Reader, error) {
	s := &survey{grey: true}
	if err := s.read(bufio.NewReader(io.NewSectionReader(file, 0, size))); err != nil {
		return nil, codec.CutOffAtEOF(err)
	}
	// A code of 12 bits stands for 4096 pixels at most, and a frame may change next to nothing of its canvas.
	const mostPixels, mostCanvas = 2731, 1 << 16
	page := codec.Picture(s.canvas.Dx(), s.canvas.Dy(), 3)
	if s.pixels/mostPixels > size || int64(page.Pixels())*int64(s.frames)/mostCanvas > size {
		return nil, codec.ErrCutOff
	}
	if err := codec.CheckPageCount(s.frames); err != nil {
		return nil, err
	}
	indexed := s.frames == 1 && !s.seeThrough && s.palette.IsRamp()
	if page.HasAlpha = s.seeThrough; indexed {
		page.Channels, page.Table = 1, s.palette.UnlessPlain()
	} else if s.grey {
		page.Channels = 1
	}
	if s.Pages = slices.Repeat([]codec.Page{page}, s.frames); s.frames > 1 {
		s.Assumed = fmt.Sprintf("%d frames filtered one by one", s.frames)
		s.Note("the animation's timing dropped")
	}
	pixels := raw.Spooled(s.StoredBytes(), func(out io.Writer) error {
		// A still picture's trailer is often missing.
		all, err := gif.DecodeAll(io.MultiReader(io.NewSectionReader(file, 0, size), bytes.NewReader([]byte{trailer})))
		switch {
		case err != nil:
			return codec.Damaged(err.Error())
		case indexed:
			_, err = out.Write(all.Image[0].Pix)
			return err
		}
		return compose(out, all, &page)
	})
	return raw.NewReader(&s.Header, pixels, raw.Interleaved(&page, 0, false)), nil
}

const extension, frame, trailer = 0x21, 0x2c, 0x3b

func (s *survey) read(in *bufio.Reader) error {
	var err error
	take := func(n int) []byte {
		data := make([]byte, n)
		if err == nil {
			_, err = io.ReadFull(in, data)
		}
		return data
	}
	number := func(data []byte) int { return int(binary.LittleEndian.Uint16(data)) }
	table := func(flags byte, otherwise codec.ColourTable) codec.ColourTable {
		if flags&0x80 == 0 {
			return otherwise
		}
		return codec.ByteTable(take(3<<(flags&7+1)), 3)
	}
	screen := take(13)
	s.canvas = image.Rect(0, 0, number(screen[6:]), number(screen[8:]))
	global, transparent := table(screen[10], nil), false
	for err == nil {
		kind, end := in.ReadByte()
		if kind == trailer || end != nil && s.frames == 1 && !s.loops {
			return nil
		}
		switch {
		case end != nil:
			return end
		case kind == frame:
			head := take(9)
			area := image.Rect(0, 0, number(head[4:]), number(head[6:])).Add(image.Pt(number(head), number(head[2:])))
			s.palette = table(head[8], global)
			s.seeThrough = s.seeThrough || s.frames == 0 && (transparent || area != s.canvas)
			s.frames, s.pixels, s.grey = s.frames+1, s.pixels+int64(area.Dx())*int64(area.Dy()), s.grey && s.palette.IsGrey()
			take(1)
		case kind == extension:
			const control, comment, application = 0xf9, 0xfe, 0xff
			switch take(1)[0] {
			case comment:
				s.Note("GIF comment dropped")
			case application:
				s.loops = true
			case control:
				flags := take(5)[1]
				transparent = flags&1 != 0
				s.seeThrough = s.seeThrough || flags>>2&7 == gif.DisposalBackground || s.frames == 0 && flags>>2&7 == gif.DisposalPrevious
			}
		default:
			return codec.Damaged("it has a block that is no part of GIF")
		}
		for n := take(1)[0]; n > 0 && err == nil; n = take(1)[0] {
			_, err = in.Discard(int(n))
		}
	}
	return err
}

// compose writes the canvas as it looks with each frame.
func compose(out io.Writer, all *gif.GIF, page *codec.Page) error {
	canvas := image.NewRGBA(image.Rect(0, 0, page.Width, page.Height))
	var before, row []byte
	for i, frame := range all.Image {
		if all.Disposal[i] == gif.DisposalPrevious {
			before = append(before[:0], canvas.Pix...)
		}
		draw.Draw(canvas, frame.Rect, frame, frame.Rect.Min, draw.Over)
		for pixels := range slices.Chunk(canvas.Pix, canvas.Stride) {
			row = row[:0]
			for pixel := range slices.Chunk(pixels, 4) {
				if row = append(row, pixel[:page.Channels]...); page.HasAlpha {
					row = append(row, pixel[3])
				}
			}
			if _, err := out.Write(row); err != nil {
				return err
			}
		}
		switch all.Disposal[i] {
		case gif.DisposalPrevious:
			copy(canvas.Pix, before)
		case gif.DisposalBackground:
			draw.Draw(canvas, frame.Rect, image.Transparent, image.Point{}, draw.Src)
		}
	}
	return nil
}
