package tiff

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// omeSampleType is the nearest that OME has a name for.
func omeSampleType(t planar.SampleType) planar.SampleType {
	switch t {
	case planar.Float16:
		return planar.Float32
	case planar.Int64, planar.Uint64:
		return planar.Float64
	}
	return t
}

func omeTypeName(t planar.SampleType) string {
	return cmp.Or(map[planar.SampleType]string{planar.Float32: "float", planar.Float64: "double"}[t], t.String())
}

// describeOME describes pages as compose lays them out. Those that are alike are the time points of one image.
func describeOME(header *codec.Header) string {
	var text strings.Builder
	text.WriteString(`<?xml version="1.0" encoding="UTF-8"?><OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" Creator="pdefilter">`)
	each, directory := 1, 0
	if header.CheckAlike("") == nil {
		each = len(header.Pages)
	}
	for pages := range slices.Chunk(header.Pages, each) {
		page, id := &pages[0], directory
		fmt.Fprintf(&text, `<Image ID="Image:%d"><Pixels ID="Pixels:%[1]d" DimensionOrder="XYCZT" Type="%s" SizeX="%d" SizeY="%d" SizeZ="%d" SizeC="%d" SizeT="%d"`,
			id, omeTypeName(page.Type), page.Width, page.Height, page.Depth, page.PlaneCount(), each)
		// Without a unit OME would assume micrometres.
		unit := strings.NewReplacer("\u00b5", "&#181;", "\u00c5", "&#197;").Replace(cmp.Or(codec.UnitSymbol(page.Unit), "reference frame"))
		for axis, spacing := range page.Spacing {
			if spacing > 0 {
				fmt.Fprintf(&text, ` PhysicalSize%c="%v" PhysicalSize%[1]cUnit="%[3]s"`, "XYZ"[axis], spacing, unit)
			}
		}
		text.WriteString(">")
		channels := page.Channels
		if page.HasAlpha || page.Channels == 3 && !page.Bands {
			channels = 1
		}
		for c := range channels {
			fmt.Fprintf(&text, `<Channel ID="Channel:%d:%d" SamplesPerPixel="%d"/>`, id, c, page.PlaneCount()/channels)
		}
		count := channels * page.Depth * each
		fmt.Fprintf(&text, `<TiffData IFD="%d" PlaneCount="%d"/></Pixels></Image>`, directory, count)
		directory += count
	}
	return text.String() + "</OME>"
}
