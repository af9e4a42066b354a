package tiff

import (
	"cmp"
	"encoding/xml"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// omePixels is the part of an OME-XML image that places its planes in the file.
type omePixels struct {
	DimensionOrder    string  `xml:",attr"`
	SizeZ             int     `xml:",attr"`
	SizeC             int     `xml:",attr"`
	SizeT             int     `xml:",attr"`
	PhysicalSizeX     float64 `xml:",attr"`
	PhysicalSizeY     float64 `xml:",attr"`
	PhysicalSizeZ     float64 `xml:",attr"`
	PhysicalSizeXUnit string  `xml:",attr"`
	PhysicalSizeYUnit string  `xml:",attr"`
	PhysicalSizeZUnit string  `xml:",attr"`
	TiffData          []omeRun
}

// omeRun is planes that lie in consecutive directories, of the file with its UUID.
type omeRun struct {
	IFD        *int `xml:",attr"`
	PlaneCount *int `xml:",attr"`
	FirstZ     int  `xml:",attr"`
	FirstC     int  `xml:",attr"`
	FirstT     int  `xml:",attr"`
	UUID       string
}

// omeModulo is a further axis, such as phases or angles, that runs fastest within Z.
type omeModulo struct {
	Start float64 `xml:",attr"`
	Step  float64 `xml:",attr"`
	End   float64 `xml:",attr"`
	Label []string
}

func (m omeModulo) length() int {
	if len(m.Label) > 0 {
		return len(m.Label)
	}
	return int(min(max(math.Round((m.End-m.Start)/cmp.Or(m.Step, 1)), 0), codec.MaxPages)) + 1
}

func isOME(description string) bool {
	return omeEnd.MatchString(description[max(len(description)-4096, 0):])
}

// omeEnd allows for the comments with which some writers end.
var omeEnd = regexp.MustCompile(`(?s)OME>\s*(?:<!--.*-->\s*)?$`)

func (s *source) isOME() bool { return isOME(s.pictures[0].kept.text(tagDescription)) }

// omeStacks returns nil unless the file holds every plane of its images.
func (r *reader) omeStacks(description string) []*stack {
	var ome struct {
		UUID   string      `xml:",attr"`
		Pixels []omePixels `xml:"Image>Pixels"`
		AlongZ omeModulo   `xml:"StructuredAnnotations>XMLAnnotation>Value>Modulo>ModuloAlongZ"`
	}
	first := r.pictures[0]
	if first.planes != first.samples {
		// It would give the wrong number of channels.
		first.kept = first.kept.without(tagDescription)
		r.header.Note("OME description dropped")
	}
	if xml.Unmarshal([]byte(description), &ome) != nil {
		return nil
	}
	var stacks []*stack
	used := 0
	for _, pixels := range ome.Pixels {
		if slices.ContainsFunc(pixels.TiffData, func(run omeRun) bool { return run.UUID != "" && ome.UUID != "" && run.UUID != ome.UUID }) {
			r.header.Note("the OME description names other files, which were not read")
			return nil
		}
		s := pixels.stack(r.pictures, used, ome.AlongZ.length())
		if s == nil {
			return nil
		}
		stacks, used = append(stacks, s), used+len(s.pictures)
	}
	if first.kept.has(tagDescription) && r.covers(stacks) {
		// Bio-Formats would take the output's pixels from the file that is named here.
		first.kept = first.kept.with(textField(tagDescription, omeFileName.ReplaceAllString(description, "$1")))
	}
	return stacks
}

// stack places an image among the pictures, of which earlier images have used some.
// Each slice may come in several phases, which make volumes of their own.
func (p *omePixels) stack(pictures []*picture, used, phases int) *stack {
	if used == len(pictures) {
		return nil
	}
	lengths := map[byte]int{'Z': p.SizeZ, 'C': max(p.SizeC/pictures[used].samples, 1), 'T': p.SizeT}
	var axes []axis
	for _, letter := range []byte(strings.TrimPrefix(p.DimensionOrder, "XY")) {
		axes = append(axes, axis{letter, lengths[letter]})
	}
	split := axes
	if z := slices.Index(axes, axis{'Z', p.SizeZ}); z >= 0 && phases > 1 && p.SizeZ%phases == 0 {
		split = slices.Concat(axes[:z], []axis{{'P', phases}, {'Z', p.SizeZ / phases}}, axes[z+1:])
	}
	s := newStack(split, len(pictures)-used)
	if s == nil {
		return nil
	}
	places := slices.Repeat([]int{-1}, len(s.pictures))
	runs, placed := p.TiffData, 0
	if len(runs) == 0 {
		runs = []omeRun{{IFD: &used, PlaneCount: new(len(places))}}
	}
	for _, run := range runs {
		start, directory, count := 0, 0, len(places)
		for _, a := range slices.Backward(axes) {
			start = start*a.length + map[byte]int{'Z': run.FirstZ, 'C': run.FirstC, 'T': run.FirstT}[a.letter]
		}
		if run.IFD != nil {
			directory, count = *run.IFD, 1
		}
		if run.PlaneCount != nil {
			count = *run.PlaneCount
		}
		for i := 0; i < count && start >= 0 && start+i < len(places); i++ {
			if placed++; placed > len(places) {
				return nil
			}
			places[start+i] = directory + i
		}
	}
	for i, plane := range s.pictures {
		s.pictures[i] = places[plane]
	}
	if p.PhysicalSizeX > 0 && p.PhysicalSizeY > 0 && (p.PhysicalSizeZ > 0 || s.depth == 1) {
		s.unit = codec.ParseUnit(cmp.Or(p.PhysicalSizeXUnit, "um"))
		inX := func(unit string) float64 { return unitRatio(cmp.Or(unit, "um"), cmp.Or(p.PhysicalSizeXUnit, "um")) }
		s.spacing = [3]float64{p.PhysicalSizeX, p.PhysicalSizeY * inX(p.PhysicalSizeYUnit), p.PhysicalSizeZ * inX(p.PhysicalSizeZUnit)}
	}
	return s
}

var (
	omeFileName = regexp.MustCompile(`(<(?:\w+:)?UUID)\s+FileName=(?:"[^"]*"|'[^']*')`)
	omeType     = regexp.MustCompile(`(<(?:\w+:)?Pixels(?:\s[^>]*)?\sType=["'])\w+`)
	omeBits     = regexp.MustCompile(`\sSignificantBits=["']\d+["']`)
	imageJRange = regexp.MustCompile(`(?m)^(min|max)=.*\n`)
)

// retyped returns a description that is true of the page's new sample type.
func retyped(description string, page *codec.Page) string {
	switch {
	case isOME(description):
		return omeType.ReplaceAllString(omeBits.ReplaceAllString(description, ""), "${1}"+omeTypeName(page.Type))
	case isImageJ(description) && !page.Type.IsFloat():
		return imageJRange.ReplaceAllString(description, "")
	}
	return description
}
