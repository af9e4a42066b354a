package bmp

import (
	"bufio"
	"encoding/binary"
	"errors"
	"math"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
)

func fit(page codec.Page) (codec.Page, []string, error) {
	notes := page.Drop(codec.Holds{DPI: true, Table: page.HasByteTable()})
	if err := page.FitPicture("BMP", false, true); err != nil {
		return page, nil, err
	}
	if page.HasAlpha {
		page.Channels = 3
	}
	const headerRoom = 2048
	if int64(page.Width+3)*int64(page.Height+3)*int64(page.PlaneCount()) > math.MaxUint32-headerRoom {
		return page, nil, errors.New("BMP cannot hold more than 4 GiB; write .png or .tif")
	}
	return page, notes, nil
}

func create(out codec.Output, header *codec.Header, _ codec.WriteOptions) (codec.Writer, error) {
	page := &header.Pages[0]
	planes := page.PlaneCount()
	image := make([]byte, page.Pixels()*planes)
	return raw.NewWriter(raw.Memory(image), raw.Interleaved(page, 0, false), func() error {
		buffered, stored := bufio.NewWriterSize(out, 256<<10), make([]byte, rowSize(page.Width, 8*planes))
		// Flush reports the first error of any write.
		_, _ = buffered.Write(encodeHeader(page))
		for y := page.Height - 1; y >= 0; y-- {
			n := copy(stored, image[y*page.Width*planes:][:page.Width*planes])
			for i := 0; planes > 1 && i < n; i += planes {
				stored[i], stored[i+2] = stored[i+2], stored[i]
			}
			_, _ = buffered.Write(stored)
		}
		return buffered.Flush()
	}), nil
}

func encodeHeader(page *codec.Page) []byte {
	depth := 8 * page.PlaneCount()
	header := info{
		Size: infoSize, Width: int32(page.Width), Height: int32(page.Height), Planes: 1, BitCount: uint16(depth),
		ImageSize:    uint32(rowSize(page.Width, depth) * page.Height),
		DotsPerMetre: [2]uint32{codec.DotsPerMetre(page.Meta.DPI[0]), codec.DotsPerMetre(page.Meta.DPI[1])},
	}
	if page.HasAlpha {
		header.Size, header.Compression, header.Masks, header.ColourSpace = v4Size, bitFields, byteMasks, [4]byte([]byte("BGRs"))
	}
	// The header's size is fixed, so encoding cannot fail.
	data, _ := binary.Append(append([]byte("BM"), make([]byte, fileHead-2)...), order, header)
	data = data[:fileHead+header.Size]
	for level := 0; depth == 8 && level <= 0xff; level++ {
		colour := []byte{byte(level), byte(level), byte(level)}
		if page.Table != nil {
			colour = page.Table[level : level+1].Bytes()
		}
		data = append(data, colour[2], colour[1], colour[0], 0)
	}
	order.PutUint32(data[2:], uint32(len(data))+header.ImageSize)
	order.PutUint32(data[10:], uint32(len(data)))
	return data
}
