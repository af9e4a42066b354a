package tiling

import (
	"slices"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// Stage copies an input that has a grain to scratch space, where any box is quick
// to read. It comes before any other call, and does nothing for other inputs.
func (s *Evolution) Stage() error {
	if s.image.Grain == [3]int{} || s.options.Scratch == nil {
		return nil
	}
	size := s.image.Size()
	side := stagingSide(size, s.image.Grain, int(s.options.Memory)/4/s.inputPlanes())
	planes, err := s.options.Buffer.Planes(s.inputPlanes(), volume(side))
	if err != nil {
		return err
	}
	file, err := s.options.Scratch()
	if err != nil {
		return scratchError(err)
	}
	s.staged = fileStore{bounds: s.image.Bounds(), file: file}
	for z := 0; z < size[2]; z += side[2] {
		for y := 0; y < size[1]; y += side[1] {
			for x := 0; x < size[0]; x += side[0] {
				box := planar.Box{Min: [3]int{x, y, z}}
				for axis, start := range box.Min {
					box.Max[axis] = min(start+side[axis], size[axis])
				}
				if err := s.stageBox(box, slices.Clone(planes)); err != nil {
					return err
				}
			}
		}
	}
	s.input = inGrid(s.image.Shape, s.staged.read)
	return nil
}

func (s *Evolution) stageBox(box planar.Box, planes [][]float32) error {
	if err := s.ctx.Err(); err != nil {
		return err
	}
	for c, plane := range planes {
		planes[c] = plane[:box.Pixels()]
	}
	if err := s.image.Read(box, planes); err != nil {
		return err
	}
	return s.staged.write(box, planes)
}

// stagingSide is the most grains that fit so many pixels, or a part of one.
func stagingSide(size, grain [3]int, pixels int) (side [3]int) {
	for axis := range side {
		side[axis] = min(grain[axis], size[axis])
	}
	for axis := 2; axis >= 0; axis-- {
		for side[axis] > 1 && volume(side) > pixels {
			side[axis] = planar.CeilDiv(side[axis], 2)
		}
	}
	for axis := range side {
		side[axis] = min(side[axis]*max(pixels/volume(side), 1), size[axis])
	}
	return side
}
