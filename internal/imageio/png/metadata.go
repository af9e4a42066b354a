package png

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/klauspost/compress/zlib"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/exif"
)

// extras are the chunks that only another PNG file can hold.
type extras struct {
	chunks     []byte
	background []uint16
	contents   []string
}

func (e *extras) Contents() []string { return e.contents }

// carried names the known chunks that stay true when the pixels change.
var carried = map[string]string{
	"gAMA": "PNG gamma", "cHRM": "PNG colour space", "sRGB": "PNG colour space",
	"cICP": "PNG colour space", "mDCV": "PNG colour space", "cLLI": "PNG colour space",
	"tEXt": "PNG text", "zTXt": "PNG text", "iTXt": "PNG text", "tIME": "PNG time stamp",
	"pHYs": "pixel aspect ratio", "sCAL": "PNG scale", "oFFs": "PNG offset", "sPLT": "PNG suggested palette",
}

// dropped names the known chunks that depend on how the pixels were stored.
var dropped = map[string]string{
	"acTL": "animation frames", "hIST": "PNG histogram", "sBIT": "PNG significant bits",
}

func (r *reader) readMetadata(name string, data []byte) error {
	meta := &r.header.Pages[0].Meta
	switch safeToCopy := name[3] >= 'a'; {
	case name == "iCCP":
		return r.readProfile(data)
	case name == "eXIf":
		meta.EXIF = bytes.TrimPrefix(data, []byte(exif.Prefix))
		meta.Orientation = exif.Orientation(meta.EXIF)
	case name == "pHYs" && len(data) == 9 && data[8] == 1:
		for axis := range meta.DPI {
			meta.DPI[axis] = codec.DotsPerInch(binary.BigEndian.Uint32(data[4*axis:]))
		}
	case name == "bKGD":
		r.readBackground(data)
	case carried[name] != "":
		r.carry(name, data, carried[name])
	case dropped[name] != "":
		r.header.Note(dropped[name] + " dropped")
	case safeToCopy:
		r.carry(name, data, "private PNG chunks")
	default:
		r.header.Note("private PNG chunks dropped")
	}
	return nil
}

func (r *reader) carry(name string, data []byte, content string) {
	r.extras.chunks = appendChunk(r.extras.chunks, name, data)
	r.list(content)
}

func (r *reader) list(content string) {
	r.header.Pages[0].Meta.Private = &r.extras
	r.extras.contents = codec.AppendNew(r.extras.contents, content)
}

func (r *reader) readProfile(data []byte) error {
	if r.sawProfile {
		return nil
	}
	r.sawProfile = true
	// The profile's name is followed by a zero, and by another for the compression method.
	_, compressed, _ := bytes.Cut(data, []byte{0, 0})
	expand := func(to io.Writer) (int64, error) {
		stream, err := zlib.NewReader(bytes.NewReader(compressed))
		if err != nil {
			return 0, err
		}
		return io.Copy(to, io.LimitReader(stream, codec.MaxMetadata+1))
	}
	// Measuring first spares the memory that a lying profile asks for.
	size, damage := expand(io.Discard)
	if damage != nil {
		r.header.Note("damaged ICC profile dropped")
		size = 0
	}
	if err := codec.CheckMetadataSize(size); err != nil || size == 0 {
		return err
	}
	var profile bytes.Buffer
	_, err := expand(&profile)
	r.header.Pages[0].Meta.ICC = profile.Bytes()
	return err
}

func appendMetadata(dst []byte, page *codec.Page) []byte {
	meta := &page.Meta
	if len(meta.ICC) > 0 {
		data := bytes.NewBufferString("ICC profile\x00\x00")
		stream := zlib.NewWriter(data)
		// Writing to memory cannot fail.
		_, _ = stream.Write(meta.ICC)
		stream.Close()
		dst = appendChunk(dst, "iCCP", data.Bytes())
	}
	if block := exif.Block(meta.EXIF, meta.Orientation); len(block) > 0 {
		dst = appendChunk(dst, "eXIf", block)
	}
	if meta.DPI[0] > 0 && meta.DPI[1] > 0 {
		data := binary.BigEndian.AppendUint32(nil, codec.DotsPerMetre(meta.DPI[0]))
		dst = appendChunk(dst, "pHYs", append(binary.BigEndian.AppendUint32(data, codec.DotsPerMetre(meta.DPI[1])), 1))
	}
	if own, ok := meta.Private.(*extras); ok {
		dst = append(dst, own.chunks...)
		if own.background != nil {
			var data []byte
			for _, level := range own.background {
				data = binary.BigEndian.AppendUint16(data, level>>(16-8*codec.SampleSize(page.Type)))
			}
			dst = appendChunk(dst, "bKGD", data)
		}
	}
	return dst
}

// readBackground brings the bKGD chunk to 16 bits a channel, since the output may be stored another way.
func (r *reader) readBackground(data []byte) {
	var levels []uint16
	switch {
	case r.colourType == indexed && len(data) == 1 && 3*int(data[0])+3 <= len(r.palette):
		for _, level := range r.palette[3*int(data[0]):][:3] {
			levels = append(levels, uint16(level)*0x101)
		}
	case r.colourType != indexed && len(data) == 2+2*int(r.colourType&usesColour):
		for pair := range slices.Chunk(data, 2) {
			levels = append(levels, binary.BigEndian.Uint16(pair)*uint16(math.MaxUint16/(1<<r.bitDepth-1)))
		}
	default:
		r.header.Note("damaged PNG metadata dropped")
		return
	}
	r.extras.background = levels
	r.list("PNG background colour")
}
