package tiff

import (
	"slices"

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
	// marker, unless it is nil, takes the place of each sample that is stored as narrowedMarker.
	marker, narrowedMarker []byte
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
	l, taken := &pageOrder{dialect: from.dialect}, 0
	successors := make([][]*target, len(from.pictures))
	for i := range header.Pages {
		page := &header.Pages[i]
		for left := page.Depth * page.PlaneCount(); left > 0; {
			if taken == len(from.order) {
				return nil
			}
			index := from.order[taken]
			p := from.pictures[index]
			if p.width != page.Width || p.height != page.Height || page.PlaneCount()%p.page.PlaneCount() != 0 || p.page.HasAlpha != page.HasAlpha {
				return nil
			}
			successors[index] = withMask(p.successor(page), page)
			l.order, left, taken = append(l.order, successors[index]...), left-p.page.PlaneCount(), taken+1
		}
	}
	if taken < len(from.order) {
		return nil
	}
	l.targets = slices.Concat(successors...)
	return l
}

func withMask(t *target, page *codec.Page) []*target {
	if page.Masked && page.HasAlpha {
		return []*target{t, maskFor(t)}
	}
	return []*target{t}
}

func (p *picture) successor(page *codec.Page) *target {
	t := newTarget(page, p.colours, p.kept)
	switch {
	case page.Type != p.page.Type || page.Bits != p.page.Bits:
		t.table = page.Table
	case page.NoData == nil || p.page.NoData == nil:
	case p.marker != nil:
		t.kept, t.marker, t.narrowedMarker = t.kept.with(p.kept.find(tagNoData)), p.marker, p.throughFloat32(*p.page.NoData)
	case page.Type.IsFloat():
		// Missing samples get their values back, so the tag that goes with them stays as it was written.
		t.kept = t.kept.with(p.kept.find(tagNoData))
	}
	t.BigEndian, t.planar, t.compression = p.BigEndian, p.planar && t.samples > 1, p.compression.written()
	if t.Type.IsFloat() == p.Type.IsFloat() {
		t.predictor = p.predictor
	}
	if (p.compression == compressionJPEG || p.compression == compressionWebP) && !t.Type.IsFloat() {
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

// compose lays out pages that have no TIFF structure yet. Unless they are to be OME, volumes become an ImageJ hyperstack.
func compose(header *codec.Header, ome bool) (*pageOrder, error) {
	l := &pageOrder{}
	for i := range header.Pages {
		page := &header.Pages[i]
		c := colours{planes: page.Channels, rgb: page.Channels == 3 && (!ome || !page.Bands), inverted: page.Inverted}
		if page.HasAlpha && !page.Masked {
			c.planes, c.alphaAt = page.PlaneCount(), page.Channels
		}
		kept, inherited := foreignFields(page), compressionNone
		if from, own := page.Meta.Private.(*origin); own {
			kept, inherited = from.first.kept.without(tagDescription, tagPageNumber), from.first.compression.written()
		}
		perSlice := 1
		if (page.Depth > 1 || ome) && !c.rgb && !page.HasAlpha {
			c.planes, perSlice = 1, page.Channels
		}
		if !c.rgb {
			c.table = page.Table
		}
		if err := codec.CheckPageCount(len(l.targets) + page.Depth*perSlice); err != nil {
			return nil, err
		}
		if ome && i == 0 {
			kept = kept.without(tagImageJCounts, tagImageJData).with(textField(tagDescription, describeOME(header)))
		} else if i == 0 && (page.Depth > 1 || page.Spacing != [3]float64{} && page.Spacing != [3]float64{1, 1, 1}) {
			if err := header.CheckAlike("a TIFF stack"); err != nil {
				return nil, err
			}
			kept = kept.with(imageJFields(page, perSlice, len(header.Pages))...)
		}
		for range page.Depth * perSlice {
			t := newTarget(page, c, kept)
			t.compression = inherited
			l.targets = append(l.targets, withMask(t, page)...)
			kept = kept.without(tagDescription, tagICC, tagEXIF, tagGPS)
		}
	}
	l.order = l.targets
	return l, nil
}
