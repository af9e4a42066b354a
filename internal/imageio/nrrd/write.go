package nrrd

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/planar"
)

func fit(page codec.Page) (codec.Page, []string, error) {
	_, own := page.Meta.Private.(*description)
	notes := page.Drop(codec.Holds{Spacing: true, Unit: true, Placement: true, Private: own})
	if page.Type == planar.Float16 {
		page.Type = planar.Float32
	}
	if page.Channels != 3 || page.Masked {
		page.Channels, page.HasAlpha = page.PlaneCount(), false
	}
	return page, notes, nil
}

func create(out codec.Output, header *codec.Header, options codec.WriteOptions) (codec.Writer, error) {
	if err := header.CheckAlike("NRRD"); err != nil {
		return nil, err
	}
	page := &header.Pages[0]
	// Regrouping by --axes keeps the order of the samples, and so the input's axes.
	d, own := page.Meta.Private.(*description)
	if !own || codec.Product(d.sizes...) != page.Pixels()*page.PlaneCount()*len(header.Pages) {
		d = describe(*page, len(header.Pages))
	}
	encoding, endian := "gzip", "little"
	if d.encoding() == "raw" {
		encoding = "raw"
	}
	if d.bigEndian() {
		endian = "big"
	}
	start := fmt.Appendf(nil, "NRRD0005\ntype: %s\n%s\nendian: %s\nencoding: %s\n\n", typeNames[page.Type][0], strings.Join(d.lines, "\n"), endian, encoding)
	layout := d.layout(header, int64(len(start)))
	if encoding == "gzip" {
		if _, err := out.Write(start); err != nil {
			return nil, err
		}
		return raw.NewGzipWriter(out, nil, header, layout, options.Threads)
	}
	_, err := out.Write(start)
	return raw.NewWriter(out, layout, nil), err
}

// describe has the channels run fastest, and the pages slowest.
func describe(page codec.Page, count int) *description {
	lists := map[string][]string{}
	addAxis := func(size int, kind, direction, spacing, unit string) {
		for name, item := range map[string]string{"sizes": strconv.Itoa(size), "kinds": kind, "space directions": direction, "spacings": spacing, "units": strconv.Quote(unit)} {
			lists[name] = append(lists[name], item)
		}
	}
	switch {
	case page.HasAlpha:
		addAxis(4, "RGBA-color", "none", "nan", "")
	case page.Channels == 3 && !page.Bands:
		addAxis(3, "RGB-color", "none", "nan", "")
	case page.Channels > 1:
		addAxis(page.Channels, "vector", "none", "nan", "")
	}
	axes, placement := 2, &codec.Placement{}
	switch {
	case page.Placement != nil:
		page.ConvertUnit(codec.Millimetre)
		axes, placement = 3, page.Placement.Scaled(codec.LeftBackHead)
	case page.Depth > 1:
		axes = 3
	case page.Signal:
		axes = 1
	}
	for axis := range axes {
		spacing := "nan"
		if page.Spacing[axis] != 0 {
			spacing = fmt.Sprint(page.Spacing[axis])
		}
		addAxis(page.Size()[axis], "domain", formatVector(placement.Steps[axis]), spacing, codec.UnitName(page.Unit))
	}
	if count > 1 {
		addAxis(count, "list", "none", "nan", "")
	}
	line := func(name string) string { return name + ": " + strings.Join(lists[name], " ") }
	lines := []string{fmt.Sprint("dimension: ", len(lists["sizes"])), line("sizes"), line("kinds")}
	switch {
	case page.Placement != nil:
		lines = append(lines, "space: left-posterior-superior", line("space directions"), "space origin: "+formatVector(placement.Origin))
	case page.Spacing != [3]float64{}:
		lines = append(lines, line("spacings"), line("units"))
	}
	return &description{lines: lines, fields: map[string]string{"encoding": "raw"}, interleaved: true}
}

func formatVector(v codec.Vector) string { return fmt.Sprintf("(%v,%v,%v)", v[0], v[1], v[2]) }
