package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/planar/vec"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/run/tiling"
)

// maskFile is an open mask that suits the input.
type maskFile struct {
	*imageio.File
	path string
	// full is the value that stands for 1, and greatest that which occurs.
	full, greatest float32
}

// openMask takes the file's axes in whichever way suits the input's pages.
func (r *Request) openMask(ctx context.Context, pages []codec.Page) (*maskFile, error) {
	var misfit error
	for _, axes := range []string{"", "yx", "zyx", "yxc", "zyxc"} {
		file, err := imageio.Open(r.Mask, codec.ReadOptions{Axes: axes, Threads: r.Threads, Memory: codecShare(r.Memory)})
		if err == nil {
			if err = checkMask(file.Header().Pages, pages); err != nil {
				file.Close()
			}
		}
		if misfit = cmp.Or(misfit, err); err != nil {
			continue
		}
		mask := &maskFile{File: file, path: r.Mask}
		if err := mask.findScale(ctx); err != nil {
			file.Close()
			return nil, &FileError{Name: r.Mask, Err: err}
		}
		return mask, nil
	}
	return nil, &FileError{Name: r.Mask, Err: misfit}
}

func shownShape(p *codec.Page) planar.Shape {
	shape := p.Shape
	if imageio.Transposes(p.Meta.Orientation) {
		shape.Width, shape.Height = shape.Height, shape.Width
	}
	return shape
}

func checkMask(masks, pages []codec.Page) error {
	if len(masks) != 1 && len(masks) != len(pages) {
		return fmt.Errorf("the mask has %d pages, and the image %d; give one for each, or one for all", len(masks), len(pages))
	}
	for i := range pages {
		switch mask, page := shownShape(&masks[i%len(masks)]), shownShape(&pages[i]); {
		case mask.Size() != page.Size():
			return fmt.Errorf("the mask is %v, and the image is %v; give a mask of the image's size", mask, page)
		case mask.Channels != 1 && mask.Channels != 3 && mask.Channels != page.Channels:
			return fmt.Errorf("the mask has %d channels, and the image %d; give one for each, or one for all", mask.Channels, page.Channels)
		}
	}
	return nil
}

// findScale goes by the values, since masks of 0 and 1 are stored in every type, and so are those of 0 and 255.
func (m *maskFile) findScale(ctx context.Context) error {
	pages := m.Header().Pages
	for index, page := range pages {
		var planes [][]float32
		for box := range tiling.Bands(page.Bounds(), 1<<18/page.PlaneCount()) {
			if planes == nil || len(planes[0]) != box.Pixels() {
				planes = newPlanes(page.PlaneCount(), box.Pixels())
			}
			if err := cmp.Or(ctx.Err(), m.Read(index, box, planes)); err != nil {
				return err
			}
			for _, plane := range planes[:page.Channels] {
				lo, hi, finite := vec.Range(plane)
				if m.greatest = max(m.greatest, hi); !finite || lo < 0 || hi > math.MaxUint16 {
					return errors.New("the mask has values that are negative, not finite or above 65535; give 0 to 1, 0 to 255 or 0 to 65535")
				}
			}
		}
	}
	for _, m.full = range []float32{1, float32(int(1)<<pages[0].Bits - 1), math.MaxUint8, math.MaxUint16} {
		if m.greatest <= m.full {
			break
		}
	}
	return nil
}

func newPlanes(count, pixels int) [][]float32 {
	return slices.Collect(slices.Chunk(make([]float32, count*pixels), pixels))
}

// note points out what is more likely a map of labels.
func (m *maskFile) note() []string {
	if m == nil || m.greatest == 0 || m.greatest > m.full/8 {
		return nil
	}
	return []string{fmt.Sprintf("the mask reaches only %g of %g, so little is filtered", m.greatest, m.full)}
}

// weights is the mask of a page. White filters, as far as it is opaque.
func (m *maskFile) weights(index int, image *codec.Page) run.Mask {
	index %= len(m.Header().Pages)
	page := &m.Header().Pages[index]
	var buffer []float32
	read := func(box planar.Box, weights [][]float32) error {
		n := page.PlaneCount() * box.Pixels()
		buffer = slices.Grow(buffer[:0], n)[:n]
		planes := slices.Collect(slices.Chunk(buffer, box.Pixels()))
		if err := m.Read(index, box, planes); err != nil {
			return &FileError{Name: m.path, Err: err}
		}
		for c, plane := range weights {
			switch {
			case page.Channels == len(weights):
				m.weigh(plane, planes[c:c+1], page, planes[len(planes)-1])
			case c == 0:
				m.weigh(plane, planes[:page.Channels], page, planes[len(planes)-1])
			default:
				copy(plane, weights[0])
			}
		}
		return nil
	}
	if max(page.Meta.Orientation, 1) == max(image.Meta.Orientation, 1) {
		return read
	}
	return turned(read, page, image)
}

// weigh takes the brightest of some channels.
func (m *maskFile) weigh(weights []float32, channels [][]float32, page *codec.Page, alpha []float32) {
	for i := range weights {
		value := channels[0][i]
		for _, other := range channels[1:] {
			value = max(value, other[i])
		}
		if weights[i] = value / m.full; page.Inverted {
			weights[i] = 1 - weights[i]
		}
		if page.HasAlpha {
			weights[i] *= min(max(alpha[i]/float32(page.Opaque()), 0), 1)
		}
	}
}

// turned lays a mask on an image as both are shown. It holds the whole mask, as only photographs have an orientation.
func turned(read run.Mask, mask, image *codec.Page) run.Mask {
	var laid run.Mask
	return func(box planar.Box, weights [][]float32) error {
		if laid == nil {
			planes, shown := newPlanes(len(weights), mask.Pixels()), shownShape(image)
			if err := read(mask.Bounds(), planes); err != nil {
				return err
			}
			from, fromRight, fromDown := imageio.UprightWalk(mask.Meta.Orientation, mask.Width, mask.Height)
			to, toRight, toDown := imageio.UprightWalk(image.Meta.Orientation, image.Width, image.Height)
			for _, plane := range planes {
				for slice := range slices.Chunk(plane, shown.Width*shown.Height) {
					stored := slices.Clone(slice)
					for i := range slice {
						x, y := i%shown.Width, i/shown.Width
						slice[to+x*toRight+y*toDown] = stored[from+x*fromRight+y*fromDown]
					}
				}
			}
			laid = tiling.FromPlanes(image.Shape, planes)
		}
		return laid(box, weights)
	}
}
