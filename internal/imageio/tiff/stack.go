package tiff

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// stack is pictures that a description joins into time points, slices and channels.
type stack struct {
	depth, channels int
	spacing         [3]float64
	unit            float64
	scale           codec.Scale
	// pictures has the channels running fastest, and then the slices.
	pictures []int
}

// axis is one along which pictures follow each other: 'Z', 'C', or any other letter for pages.
type axis struct {
	letter byte
	length int
}

// newStack numbers pictures along the axes, of which the first runs fastest. It
// returns nil if they make more than limit.
func newStack(axes []axis, limit int) *stack {
	s := &stack{depth: 1, channels: 1}
	total, channelStep, sliceStep := 1, 0, 0
	for _, a := range axes {
		if a.length < 1 || a.length > limit/total {
			return nil
		}
		switch a.letter {
		case 'C':
			s.channels, channelStep = a.length, total
		case 'Z':
			s.depth, sliceStep = a.length, total
		}
		total *= a.length
	}
	for first := range total {
		if first/max(channelStep, 1)%s.channels != 0 || first/max(sliceStep, 1)%s.depth != 0 {
			continue
		}
		for i := range s.depth * s.channels {
			s.pictures = append(s.pictures, first+i/s.channels*sliceStep+i%s.channels*channelStep)
		}
	}
	return s
}

func descriptionName(description string) string {
	switch {
	case isImageJ(description):
		return "ImageJ description"
	case isOME(description):
		return "OME description"
	}
	return "TIFF description"
}

// arrange makes the header's pages from the pictures.
func (r *reader) arrange(size int64) error {
	first := r.pictures[0]
	description := first.kept.text(tagDescription)
	var stacks []*stack
	var err error
	switch {
	case isImageJ(description):
		if stacks, err = r.imageJStacks(description, size); err != nil {
			return err
		}
	case isOME(description):
		stacks = r.omeStacks(description)
	default:
		stacks = shapedStacks(description, len(r.pictures))
	}
	described := r.covers(stacks)
	if !described {
		stacks = nil
		for i := range r.pictures {
			stacks = append(stacks, &stack{depth: 1, channels: 1, pictures: []int{i}})
		}
	}
	for _, s := range stacks {
		r.addPages(s)
	}
	page := &r.header.Pages[0]
	switch {
	case len(r.pictures) == 1:
	case described:
		r.header.Assumed = fmt.Sprintf("%d pages taken as %s, by the %s", len(r.pictures), summary(page, len(r.header.Pages)), descriptionName(description))
	default:
		r.header.Assumed = fmt.Sprintf("%d pages filtered one by one (--axes zyx makes them a volume)", len(r.pictures))
	}
	return nil
}

func summary(page *codec.Page, pages int) string {
	noun := "image"
	if page.Depth > 1 {
		noun = "volume"
	}
	text := "one " + noun
	if pages > 1 {
		text = fmt.Sprintf("%d separate %ss", pages, noun)
	}
	if page.Depth > 1 {
		text += fmt.Sprintf(" of %d slices", page.Depth)
	}
	if page.Channels > 1 {
		text += fmt.Sprintf(" with %d channels", page.Channels)
	}
	return text
}

// covers reports whether the stacks hold each picture once, and only like with like.
func (s *source) covers(stacks []*stack) bool {
	seen := make([]bool, len(s.pictures))
	for _, stack := range stacks {
		for _, i := range stack.pictures {
			if i < 0 || i >= len(seen) || seen[i] {
				return false
			}
			seen[i] = true
			a, b := &s.pictures[i].page, &s.pictures[stack.pictures[0]].page
			if a.Shape != b.Shape || a.Type != b.Type || a.Bits != b.Bits || a.HasAlpha != b.HasAlpha || a.Masked != b.Masked || a.HasAlpha && stack.channels > 1 {
				return false
			}
		}
	}
	return !slices.Contains(seen, false)
}

func (r *reader) addPages(s *stack) {
	if planar.ValidateSpacing(s.spacing) != nil && s.depth > 1 {
		s.spacing = [3]float64{}
		r.header.Note("unusable spacing taken as 1")
	}
	for pictures := range slices.Chunk(s.pictures, s.depth*s.channels) {
		first := r.pictures[pictures[0]]
		page := first.page
		page.Depth, page.Channels, page.Meta.Private = s.depth, page.Channels*s.channels, &origin{&r.source, first}
		page.Bands = page.Channels > 1 && (s.channels > 1 || !first.rgb)
		if page.Grain = r.grain(first, &page); s.depth > 1 {
			page.Spacing, page.Unit = s.spacing, s.unit
		} else if s.unit != 0 && planar.ValidateSpacing(s.spacing) == nil {
			page.PixelSize, page.Unit = [2]float64(s.spacing[:]), s.unit
		}
		page.Scale = cmp.Or(s.scale, page.Scale)
		first.page.Scale = page.Scale
		r.header.Pages, r.starts = append(r.header.Pages, page), append(r.starts, len(r.order))
		r.order = append(r.order, pictures...)
	}
}

// shapedStacks reads the description that tifffile writes, if that names its axes.
func shapedStacks(description string, count int) []*stack {
	var shaped struct {
		Shape []int
		Axes  string
	}
	if json.Unmarshal([]byte(description), &shaped) != nil || len(shaped.Axes) != len(shaped.Shape) {
		return nil
	}
	// The last axes lie within a picture: as many as leave one element for each.
	var axes []axis
	for i, total := 0, 1; i < len(shaped.Shape) && total < count; i++ {
		axes, total = slices.Insert(axes, 0, axis{shaped.Axes[i], shaped.Shape[i]}), total*shaped.Shape[i]
	}
	if s := newStack(axes, count); s != nil && strings.ContainsAny(shaped.Axes, "ZCT") {
		return []*stack{s}
	}
	return nil
}

func isImageJ(description string) bool {
	return strings.HasPrefix(description, "ImageJ=") || strings.HasPrefix(description, "SCIFIO=")
}

func (s *source) imageJStacks(description string, size int64) ([]*stack, error) {
	values := map[string]string{}
	for line := range strings.Lines(description) {
		key, value, _ := strings.Cut(line, "=")
		values[key] = strings.TrimSpace(value)
	}
	count := func(key string) int {
		n, _ := strconv.Atoi(values[key])
		return max(n, 1)
	}
	if err := s.addUnlisted(count("images"), size); err != nil {
		return nil, err
	}
	first := s.pictures[0]
	channels := count("channels")
	if first.planar && channels == first.samples {
		channels = 1
	}
	lengths := map[byte]int{'C': channels, 'Z': count("slices"), 'T': count("frames")}
	var axes []axis
	for _, letter := range []byte(strings.ToUpper(values["order"]) + "CZT") {
		if length, left := lengths[letter]; left {
			axes = append(axes, axis{letter, length})
			delete(lengths, letter)
		}
	}
	hyperstack := newStack(axes, len(s.pictures))
	if hyperstack == nil {
		return nil, nil
	}
	// Calibration function 0 is a straight line, with which ImageJ also stores signed samples.
	if values["cf"] == "0" {
		intercept, _ := strconv.ParseFloat(values["c0"], 64)
		slope, _ := strconv.ParseFloat(values["c1"], 64)
		hyperstack.scale = codec.NewScale(slope, intercept)
	}
	hyperstack.spacing, hyperstack.unit = [3]float64{1, 1, 1}, codec.ParseUnit(values["unit"])
	if z, err := strconv.ParseFloat(values["spacing"], 64); err == nil && z != 0 {
		hyperstack.spacing[2] = max(z, -z)
	}
	// Without a unit of ImageJ's, a resolution in inches is a printer's.
	if values["unit"] != "" || unitsPerInch(first.kept) == 0 {
		hyperstack.spacing[0] = 1 / cmp.Or(first.kept.number(tagXResolution), 1)
		hyperstack.spacing[1] = 1 / cmp.Or(first.kept.number(tagYResolution), 1) * unitRatio(values["yunit"], values["unit"])
		hyperstack.spacing[2] *= unitRatio(values["zunit"], values["unit"])
	}
	return []*stack{hyperstack}, nil
}

// addUnlisted adds the pictures that follow a lone directory's, as ImageJ writes stacks past 4 GiB.
func (s *source) addUnlisted(count int, size int64) error {
	first := s.pictures[0]
	if len(s.pictures) > 1 || count == 1 || first.compression != compressionNone || first.tiled || first.planar || first.isSparse(0) {
		return nil
	}
	start, length := int64(first.offsets.integer(0)), int64(first.height)*int64(first.rowSize())
	switch room := (size - start) / length; {
	case room <= 1:
		// One page was taken from a stack, with the stack's description.
		return nil
	case room < int64(count):
		return codec.ErrCutOff
	}
	if err := codec.CheckPageCount(count); err != nil {
		return err
	}
	for i := 1; i < count; i++ {
		p := *first
		p.chunkHeight, p.kept = p.height, nil
		p.offsets, p.counts = integers(tagStripOffsets, kindLong8, start+int64(i)*length), integers(tagStripByteCounts, kindLong8, length)
		s.pictures = append(s.pictures, &p)
	}
	return nil
}

// imageJFields describe a stack of volumes that has no description yet.
func imageJFields(page *codec.Page, channels, frames int) fields {
	text := fmt.Sprintf("ImageJ=1.11a\nimages=%d\n", channels*page.Depth*frames)
	if channels > 1 {
		text += fmt.Sprintf("channels=%d\nmode=grayscale\n", channels)
	}
	text += fmt.Sprintf("slices=%d\n", page.Depth)
	if frames > 1 {
		text += fmt.Sprintf("frames=%d\n", frames)
	}
	text += "hyperstack=true\n"
	if page.Spacing == [3]float64{} {
		return fields{textField(tagDescription, text)}
	}
	// ImageJ reads a spacing only with a unit, known or not.
	text += fmt.Sprintf("unit=%s\nspacing=%v\n", cmp.Or(codec.UnitName(page.Unit), "unit"), cmp.Or(page.Spacing[2], 1))
	return append(resolution(1/cmp.Or(page.Spacing[0], 1), 1/cmp.Or(page.Spacing[1], 1), unitNone), textField(tagDescription, text))
}

// unitRatio converts a length from one unit to another. It is 1 if either is unknown.
func unitRatio(from, to string) float64 {
	if codec.ParseUnit(from) == 0 || codec.ParseUnit(to) == 0 {
		return 1
	}
	return codec.ParseUnit(from) / codec.ParseUnit(to)
}
