package pdefilter

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/draw"

	"github.com/pdefilter/pdefilter/internal/imageio/raster"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// ApplyImage filters src into dst, and returns dst. dst is nil for a new image, or any
// image of src's size, src included. It is written only once the work has succeeded.
//
// A new image has src's bounds. It has src's type too if that is Gray, Gray16, RGBA, RGBA64,
// NRGBA or NRGBA64 of package image, and otherwise the nearest of those.
//
// Filters see straight colour from 0 to 255, or to 65535 if src is not of 8 bits.
// Alpha is kept as it is. Once ctx is cancelled, ApplyImage soon returns ctx.Err().
func (e *Engine) ApplyImage(ctx context.Context, dst draw.Image, src image.Image, chain Chain, options ...Option) (draw.Image, Report, error) {
	var planar *raster.Planar
	err := guardImage("source", func() (err error) {
		if src == nil {
			return errors.New("the source image is nil")
		}
		planar, err = raster.Read(src)
		return err
	})
	if err == nil && dst != nil {
		err = guardImage("destination", func() error { return checkSize(dst, planar.Shape) })
	}
	if err != nil {
		return nil, Report{}, err
	}
	report, err := e.run(ctx, &planar.Image, &planar.Image, chain.orDefault(), choose(options))
	if err != nil {
		return nil, Report{}, err
	}
	if dst == nil {
		dst = planar.NewLikeSource()
	}
	if err := guardImage("destination", func() error { planar.Write(dst); return nil }); err != nil {
		return nil, Report{}, err
	}
	return dst, report, nil
}

func checkSize(dst image.Image, shape planar.Shape) error {
	if size := dst.Bounds().Size(); size != image.Pt(shape.Width, shape.Height) {
		return fmt.Errorf("the destination is %dx%d, but the source is %v", size.X, size.Y, shape)
	}
	return nil
}

// guardImage catches the panic of a nil pointer, a short Pix or an index beyond
// a palette, which the image.Image interface gives no way to ask about.
func guardImage(role string, use func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the %s image is malformed: %v", role, cause)
		}
	}()
	return use()
}
