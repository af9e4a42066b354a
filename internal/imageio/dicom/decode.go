package dicom

import (
	"bytes"
	"encoding/binary"
	"image/jpeg"
	"io"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/picture"
)

// decode gives the frame's planes, as its page describes them.
func (f *frame) decode(file io.ReaderAt) ([][]float32, error) {
	var data []byte
	for _, s := range f.data {
		data = slices.Grow(data, int(s.length))[:len(data)+int(s.length)]
		if err := codec.ReadAt(file, data[len(data)-int(s.length):], s.offset); err != nil {
			return nil, err
		}
	}
	encoding, separate := codec.Encoding{Type: f.stored.Type, BigEndian: f.bigEndian}, f.word(tagPlanar, 0) == 1
	var err error
	switch {
	case f.compression == runLength:
		data, err = f.expandRuns(data)
		separate = false
	case f.compression == baselineJPEG:
		data, err = f.decodeJPEG(data)
		separate = false
	case f.swapsBytes:
		data, err = f.unswapped(file)
	}
	if err != nil {
		return nil, err
	}
	if f.halvesChroma() {
		data, separate = f.spreadChroma(data), false
	}
	if f.compression != baselineJPEG {
		f.dropSpareBits(data)
	}
	pixels := f.page.Pixels()
	planes := slices.Collect(slices.Chunk(make([]float32, f.page.Samples()), pixels))
	if separate {
		for c := range f.stored.Channels {
			encoding.Unpack(planes[c:c+1], 0, data[c*len(data)/f.stored.Channels:][:len(data)/f.stored.Channels])
		}
	} else {
		encoding.Unpack(planes[:f.stored.Channels], 0, data)
	}
	f.convertColours(planes)
	return planes, nil
}

// unswapped reads bytes that are stored in big-endian pairs, which a frame of an odd size shares with the next.
func (f *frame) unswapped(file io.ReaderAt) ([]byte, error) {
	s := f.data[0]
	lead := (s.offset - f.pixels[0].offset) % 2
	data := make([]byte, (lead+s.length+1)/2*2)
	err := codec.ReadAt(file, data, s.offset-lead)
	swapPairs(data)
	return data[lead:][:s.length], err
}

func (f *frame) spreadChroma(pairs []byte) (pixels []byte) {
	size := codec.SampleSize(f.stored.Type)
	for i := range f.stored.Pixels() {
		pair := pairs[i/2*4*size:][:4*size]
		pixels = append(append(pixels, pair[i%2*size:][:size]...), pair[2*size:]...)
	}
	return pixels
}

// dropSpareBits clears or fills the bits around a sample, in which old files keep overlays.
func (f *frame) dropSpareBits(data []byte) {
	size, stored := codec.SampleSize(f.stored.Type), f.word(tagBitsStored, 0)
	if f.stored.Type.IsFloat() || stored < 1 || stored >= 8*size {
		return
	}
	top := min(max(f.word(tagHighBit, 0)+1, stored), 8*size)
	for sample := range slices.Chunk(data, size) {
		if f.bigEndian {
			slices.Reverse(sample)
		}
		var word [4]byte
		copy(word[:], sample)
		value := binary.LittleEndian.Uint32(word[:]) << (32 - top)
		if codec.IsSigned(f.stored.Type) {
			value = uint32(int32(value) >> (32 - stored))
		} else {
			value >>= 32 - stored
		}
		binary.LittleEndian.PutUint32(word[:], value)
		if copy(sample, word[:]); f.bigEndian {
			slices.Reverse(sample)
		}
	}
}

func (f *frame) convertColours(planes [][]float32) {
	switch {
	case f.palette != nil:
		first := f.word(tagPaletteShape, 1)
		if codec.IsSigned(f.stored.Type) {
			first = int(int16(first))
		}
		for i, v := range planes[0] {
			for c, level := range f.palette[min(max(int(v)-first, 0), len(f.palette)-1)] {
				planes[c][i] = float32(level)
			}
		}
	case strings.HasPrefix(f.photometric, "YBR") && f.compression != baselineJPEG:
		middle := float32(f.stored.Opaque()+1) / 2
		for i, luma := range planes[0] {
			blue, red := planes[1][i]-middle, planes[2][i]-middle
			planes[0][i], planes[1][i], planes[2][i] = luma+1.402*red, luma-0.344136*blue-0.714136*red, luma+1.772*blue
		}
	}
}

// expandRuns gives interleaved little-endian samples. Each byte of a pixel has a segment, the highest first.
func (f *frame) expandRuns(data []byte) ([]byte, error) {
	const headerSize = 64
	errRuns := codec.Damaged("its run-length data is not valid")
	size := codec.SampleSize(f.stored.Type)
	segments := f.stored.Channels * size
	if len(data) < headerSize || segments >= headerSize/4 || int(binary.LittleEndian.Uint32(data)) != segments {
		return nil, errRuns
	}
	samples := make([]byte, f.frameSize())
	for s := range segments {
		rest := data[min(int(binary.LittleEndian.Uint32(data[4+4*s:])), len(data)):]
		for at := s/size*size + size - 1 - s%size; at < len(samples); {
			if len(rest) < 2 {
				return nil, errRuns
			}
			count, stored := int(rest[0])+1, int(rest[0])+1
			if rest[0] == 0x80 {
				count, stored = 0, 0
			} else if rest[0] > 0x80 {
				count, stored = 257-int(rest[0]), 1
			}
			if stored >= len(rest) {
				return nil, errRuns
			}
			for i := 0; i < count && at < len(samples); i, at = i+1, at+segments {
				samples[at] = rest[1+min(i, stored-1)]
			}
			rest = rest[1+stored:]
		}
	}
	return samples, nil
}

func (f *frame) decodeJPEG(data []byte) ([]byte, error) {
	const markerSize = 2
	if f.photometric == "RGB" && len(data) >= markerSize {
		data = slices.Insert(data, markerSize, []byte(picture.Untransformed)...)
	}
	config, err := jpeg.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, codec.Damaged(err.Error())
	}
	if config.Width != f.stored.Width || config.Height != f.stored.Height {
		return nil, codec.Damaged("its JPEG data has the wrong size")
	}
	decoded, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, codec.Damaged(err.Error())
	}
	return picture.Samples(decoded, &f.stored, picture.FullRange)
}
