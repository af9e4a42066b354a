package tiff

import (
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// bandSize is about how many bytes of rows make a strip.
const bandSize = 256 << 10

// target is one directory of the output.
type target struct {
	raster
	colours
	kept            fields
	offsets, counts []int64
}

// pageOrder is the output's directories in the order of the file, and in that in which pages fill them.
type pageOrder struct {
	dialect
	targets, order []*target
}

// inherit lays the pages out as their input had them. Regrouping by --axes keeps
// the order of the planes, so this fails only for pages that were put together anew.
func inherit(header *codec.Header) *pageOrder {
	from, own := header.Pages[0].Meta.Private.(*origin)
	if !own {
		return nil
	}
	l := &pageOrder{dialect: from.dialect, targets: make([]*target, len(from.pictures))}
	for i := range header.Pages {
		page := &header.Pages[i]
		for left := page.Depth * page.PlaneCount(); left > 0; {
			if len(l.order) == len(from.order) {
				return nil
			}
			index := from.order[len(l.order)]
			p := from.pictures[index]
			if p.width != page.Width || p.height != page.Height || page.PlaneCount()%p.planes != 0 || p.page.HasAlpha != page.HasAlpha {
				return nil
			}
			l.targets[index] = p.successor(page)
			l.order, left = append(l.order, l.targets[index]), left-p.planes
		}
	}
	if len(l.order) < len(from.order) {
		return nil
	}
	return l
}

func (p *picture) successor(page *codec.Page) *target {
	t := newTarget(page, p.colours, p.kept)
	t.BigEndian, t.planar, t.compression = p.BigEndian, p.planar && t.samples > 1, p.compression.written()
	if t.Type.IsFloat() == p.Type.IsFloat() {
		t.predictor = p.predictor
	}
	if p.compression == compressionJPEG && !t.Type.IsFloat() {
		t.predictor = predictorHorizontal
	}
	if description := p.kept.text(tagDescription); page.Type != p.page.Type || page.Bits != p.page.Bits {
		if mended := retyped(description, page); mended != description {
			t.kept = t.kept.with(textField(tagDescription, mended))
		}
	}
	// A row of tiles is held until it is whole, so a wide picture gets lower ones.
	// The budget has no say, which keeps the file the same for any.
	const tileUnit, room = 16, 8 << 20
	height := p.chunkHeight
	for height > room/pageRowSize(page) {
		height /= 2
	}
	if p.tiled && height > 0 && height%tileUnit == 0 && p.chunkWidth%tileUnit == 0 && p.chunkWidth*height*t.samples <= 1<<24 {
		t.tiled, t.chunkWidth, t.chunkHeight = true, p.chunkWidth, height
	}
	return t
}

func pageRowSize(page *codec.Page) int {
	return page.Width * page.PlaneCount() * codec.SampleSize(page.Type)
}

// newTarget is uncompressed and in strips, which every reader takes.
func newTarget(page *codec.Page, c colours, kept fields) *target {
	t := &target{colours: c, kept: kept, raster: raster{
		Encoding: codec.Encoding{Type: page.Type}, width: page.Width, height: page.Height, samples: c.planes, bits: page.Bits,
		chunkWidth: page.Width, chunkHeight: min(page.Height, max(1, bandSize/pageRowSize(page))),
		compression: compressionNone, predictor: predictorNone,
	}}
	if t.bits == 0 {
		t.bits = 8 * codec.SampleSize(page.Type)
	}
	if page.NoData != nil {
		t.kept = kept.with(noDataField(*page.NoData))
	}
	return t
}

// compose lays out pages that have no TIFF structure yet. Volumes become an ImageJ hyperstack.
func compose(header *codec.Header) (*pageOrder, error) {
	l := &pageOrder{}
	for i := range header.Pages {
		page := &header.Pages[i]
		c := colours{planes: page.PlaneCount(), rgb: page.Channels == 3}
		if page.HasAlpha {
			c.alphaAt = page.Channels
		}
		kept := foreignFields(page)
		if from, own := page.Meta.Private.(*origin); own {
			kept = from.first.kept.without(tagDescription, tagPageNumber)
		}
		if page.Depth > 1 && !c.rgb && !page.HasAlpha {
			c.planes = 1
		}
		perSlice := page.PlaneCount() / c.planes
		if err := codec.CheckPageCount(len(l.targets) + page.Depth*perSlice); err != nil {
			return nil, err
		}
		if page.Depth > 1 && i == 0 {
			if err := header.CheckAlike("a TIFF stack"); err != nil {
				return nil, err
			}
			kept = kept.with(imageJFields(page, perSlice, len(header.Pages))...)
		}
		for range page.Depth * perSlice {
			l.targets = append(l.targets, newTarget(page, c, kept))
			kept = kept.without(tagDescription, tagICC, tagEXIF, tagGPS)
		}
	}
	l.order = l.targets
	return l, nil
}
