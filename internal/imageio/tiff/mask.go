package tiff

import (
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

const subfileMask = 4

func isMask(d fields) bool { return d.integer(tagSubfileType, 0)&subfileMask != 0 }

// attachMask makes a mask the alpha of the last picture.
func (r *reader) attachMask(mask *picture) {
	p := r.pictures[len(r.pictures)-1]
	if p.mask != nil || mask.planes != 1 || mask.width != p.width || mask.height != p.height {
		r.header.Note("a mask that does not suit its picture dropped")
		return
	}
	hasOwnAlpha := p.page.HasAlpha && !p.page.Masked
	if hasOwnAlpha {
		r.header.Note("mask merged into alpha")
	}
	p.mask, p.page.Masked, p.page.HasAlpha = mask, !hasOwnAlpha, true
}

// attachMaskFile takes the mask that GDAL keeps beside a lone picture.
func (r *reader) attachMaskFile(options codec.ReadOptions) {
	if options.Beside == nil || len(r.pictures) > 1 {
		return
	}
	file, err := options.Beside(options.Name + ".msk")
	if err != nil {
		return
	}
	if masks, err := open(file, file.Size(), codec.ReadOptions{}); err == nil {
		r.attachMask(masks.(*reader).pictures[0])
	} else {
		r.header.Note("the mask in the .msk file cannot be read, and is dropped")
	}
}

// readMask clears alpha where the picture's mask is 0.
func (r *reader) readMask(p *picture, box planar.Box, alpha []float32, threads int) error {
	valid := alpha
	if !p.page.Masked {
		valid = make([]float32, len(alpha))
	}
	err := r.readSamples(p.mask, box, [][]float32{valid}, threads)
	opaque := float32(p.page.Opaque())
	for i, v := range valid {
		if v == 0 {
			alpha[i] = 0
		} else if p.page.Masked {
			alpha[i] = opaque
		}
	}
	return err
}

// maskMissingColour sets alpha by the stored samples, if some colour marks missing pixels.
func (p *picture) maskMissingColour(samples [][]float32, alpha []float32) {
	if p.missingColour == nil {
		return
	}
	clear(alpha)
	opaque := float32(p.page.Opaque())
	for c, missing := range p.missingColour {
		for i, v := range samples[c] {
			if v != missing {
				alpha[i] = opaque
			}
		}
	}
}

// maskFor is the directory that follows a picture's and holds its mask. Whatever is opaque has its lowest bit set.
func maskFor(t *target) *target {
	mask := &target{raster: t.raster, colours: colours{planes: 1, isMask: true}, kept: fields{integers(tagSubfileType, kindLong, subfileMask)}}
	mask.Type, mask.samples, mask.bits, mask.planar, mask.predictor = planar.Uint8, 1, 1, false, predictorNone
	return mask
}
