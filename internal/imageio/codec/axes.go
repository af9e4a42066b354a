package codec

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// CheckAxes refuses a value that ReadOptions.Axes cannot take.
func CheckAxes(axes string) error {
	if !slices.Contains([]string{"", "yx", "yxc", "zyx", "zyxc"}, axes) {
		return fmt.Errorf("--axes %q is unknown; use yx, yxc, zyx or zyxc", axes)
	}
	return nil
}

// ApplyAxes regroups a reader's slices to suit ReadOptions.Axes: without z a
// volume's slices become pages, with z flat pages become one volume, and with
// "yxc" grey slices become channels. A reader that already suits is returned as
// it is. Package imageio calls it on every file.
func ApplyAxes(reader Reader, axes string) (Reader, error) {
	if err := CheckAxes(axes); err != nil || axes == "" {
		return reader, err
	}
	header := *reader.Header()
	first := header.Pages[0]
	sliceCount, alike := 0, true
	for _, page := range header.Pages {
		if page.Channels > 1 && !strings.HasSuffix(axes, "c") {
			return nil, fmt.Errorf("--axes %s does not suit an image with %d channels; use %sc", axes, page.Channels, axes)
		}
		sliceCount += page.Depth
		alike = alike && page.Shape == first.Shape && page.Type == first.Type && page.Bits == first.Bits && page.HasAlpha == first.HasAlpha
	}
	wantsDepth := axes[0] == 'z'
	regrouped := &regroupedReader{source: reader, header: &header}
	switch {
	case wantsDepth && (sliceCount > len(header.Pages) || sliceCount == 1):
		return reader, nil
	case wantsDepth && !alike:
		return nil, fmt.Errorf("--axes %s needs pages of one size and type, and these differ; leave it out", axes)
	case wantsDepth:
		first.Depth, first.Signal = sliceCount, false
		header.Pages = []Page{first}
	case axes == "yxc" && alike && sliceCount > 1 && first.PlaneCount() == 1:
		first.Depth, first.Channels, first.Spacing[2] = 1, sliceCount, 0
		header.Pages, regrouped.slicesAreChannels = []Page{first}, true
	case sliceCount == len(header.Pages):
		return reader, nil
	default:
		if err := CheckPageCount(sliceCount); err != nil {
			return nil, err
		}
		header.Pages = nil
		for _, page := range reader.Header().Pages {
			depth := page.Depth
			page.Depth, page.Spacing[2] = 1, 0
			header.Pages = append(header.Pages, slices.Repeat([]Page{page}, depth)...)
		}
	}
	header.Assumed = ""
	if err := header.Check(); err != nil {
		return nil, err
	}
	for i, page := range reader.Header().Pages {
		for z := range page.Depth {
			regrouped.slices = append(regrouped.slices, slicePlace{i, z})
		}
	}
	return regrouped, nil
}

type slicePlace struct{ page, z int }

type regroupedReader struct {
	source            Reader
	header            *Header
	slices            []slicePlace
	slicesAreChannels bool
}

func (r *regroupedReader) Header() *Header { return r.header }

func (r *regroupedReader) Read(page int, box planar.Box, planes [][]float32) error {
	if r.slicesAreChannels {
		for c := range planes {
			if err := r.readSlice(c, box, planes[c:c+1]); err != nil {
				return err
			}
		}
		return nil
	}
	area := box.Size()[0] * box.Size()[1]
	for z := range box.Size()[2] {
		// Either there is one page, or every page is one slice.
		if err := r.readSlice(page+box.Min[2]+z, box, SubPlanes(planes, z*area, area)); err != nil {
			return err
		}
	}
	return nil
}

func (r *regroupedReader) readSlice(index int, box planar.Box, planes [][]float32) error {
	place := r.slices[index]
	box.Min[2], box.Max[2] = place.z, place.z+1
	return r.source.Read(place.page, box, planes)
}

// SubPlanes returns n samples of each plane, from index at on.
func SubPlanes(planes [][]float32, at, n int) [][]float32 {
	parts := make([][]float32, len(planes))
	for c, plane := range planes {
		parts[c] = plane[at : at+n]
	}
	return parts
}
