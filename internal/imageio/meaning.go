package imageio

import (
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// baking is what goes into the samples because the output's header cannot say it.
type baking struct {
	line  codec.Scale
	table codec.ColourTable
}

// settleMeaning deals with the mask, scale, table and inversion that were lost in fitting a page.
// A format for display gets what the page looks like, and any other its physical values.
// It returns the page as it is once that is done.
func (p *Conversion) settleMeaning(in codec.Page, fitted *codec.Page) (codec.Page, baking) {
	var baked baking
	note := func(phrase string) { p.Notes = codec.AppendNew(p.Notes, phrase) }
	shown := p.Format.ForDisplay
	if in.Masked && !fitted.HasAlpha {
		in.HasAlpha, in.Masked = false, false
		note("mask dropped")
	}
	switch {
	case in.Scale == fitted.Scale:
	case shown:
		note(in.Scale.String() + " dropped")
	default:
		note(in.Scale.String() + " applied to the samples")
		baked.line, in.Scale, in.Type, in.Bits = in.Scale, codec.Scale{}, planar.Float32, 0
	}
	switch {
	case in.Table == nil || fitted.Table != nil:
	case shown && in.Channels == 1 && !in.Type.IsFloat() && !in.HasAlpha:
		note("colour table applied to the pixels")
		baked.table, in.Table, in.Type, in.Bits, in.NoData = in.Table, nil, planar.Uint8, 0, nil
		if !baked.table.IsGrey() {
			in.Channels = 3
		}
	default:
		note("colour table dropped")
		in.Table = nil
	}
	switch {
	case in.Inverted == fitted.Inverted:
	case shown && !in.Type.IsFloat():
		note("min-is-white inverted to min-is-black")
		lo, hi := codec.IntegerRange(in.Type, in.Bits)
		baked.line = codec.NewScale(-1, lo+hi)
	default:
		note("min-is-white flag dropped")
	}
	return in, baked
}

// paint makes the first planes look up their part of the table, if there is one.
func (b *baking) paint(planes []planeMap, channels int) {
	for c := 0; b.table != nil && c < channels; c++ {
		planes[c].source = 0
		for _, colour := range b.table {
			planes[c].lookup = append(planes[c].lookup, float32(colour[c]>>8))
		}
	}
}
