package nrrd

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// description is a file's header, which the next NRRD file takes over.
type description struct {
	// lines are those that stay true when the samples change.
	lines []string
	// fields are by their names without spaces.
	fields map[string]string
	sizes  []int
	// interleaved says that the first axis counts channels.
	interleaved bool
	// unplaced reports directions in a space that other formats do not know.
	unplaced bool
	// length is the header's, in bytes.
	length int64
}

var (
	// storageFields say how samples are stored or what their extremes are, so an output has its own or none.
	storageFields = strings.Fields("type endian encoding datafile lineskip byteskip min max oldmin oldmax number blocksize")
	// commonFields say no more than a page does.
	commonFields = strings.Fields("dimension sizes kinds spacings units space spacedimension spacedirections spaceorigin spaceunits")
)

func (d *description) Contents() []string {
	for _, line := range d.lines {
		if name, _, isField := splitField(line); !strings.HasPrefix(line, "#") && (!isField || !slices.Contains(commonFields, name)) {
			return []string{"NRRD fields"}
		}
	}
	if d.unplaced {
		return []string{"position and orientation"}
	}
	return nil
}

func splitField(line string) (name, value string, isField bool) {
	name, value, isField = strings.Cut(line, ":")
	return strings.ToLower(strings.ReplaceAll(name, " ", "")), strings.TrimSpace(value), isField && line[0] != '#' && !strings.HasPrefix(value, "=")
}

func readDescription(file io.Reader) (*description, error) {
	const mostLines = 1 << 20
	d, in := &description{fields: map[string]string{}}, bufio.NewReader(io.LimitReader(file, codec.MaxMetadata+1))
	for number := 0; ; number++ {
		line, err := in.ReadString('\n')
		d.length += int64(len(line))
		if err := codec.CheckMetadataSize(d.length); err != nil {
			return nil, err
		}
		line = strings.TrimRight(line, "\r\n")
		name, value, isField := splitField(line)
		switch {
		case err != nil && d.fields["datafile"] == "" && name != "datafile":
			return nil, codec.CutOffAtEOF(err)
		case line == "":
			return d, d.parseSizes()
		case number > mostLines:
			return nil, codec.Damaged("its NRRD header does not end")
		case isField:
			d.fields[name] = value
		}
		if number > 0 && (!isField || !slices.Contains(storageFields, name)) {
			d.lines = append(d.lines, line)
		}
	}
}

func (d *description) parseSizes() error {
	const mostAxes = 16
	sizes := strings.Fields(d.fields["sizes"])
	if len(sizes) == 0 || len(sizes) > mostAxes || strconv.Itoa(len(sizes)) != d.fields["dimension"] {
		return codec.Damaged("its NRRD sizes do not match its dimension")
	}
	for _, text := range sizes {
		size, err := strconv.Atoi(text)
		if err != nil || size < 1 {
			return codec.Damaged("its NRRD header has impossible sizes")
		}
		d.sizes = append(d.sizes, size)
	}
	return nil
}

var listItem = regexp.MustCompile(`\([^)]*\)|"[^"]*"|\S+`)

// item is a field's entry for an axis, or empty.
func (d *description) item(field string, axis int) string {
	if items := listItem.FindAllString(d.fields[field], axis+1); axis < len(items) {
		return strings.Trim(items[axis], `"`)
	}
	return ""
}

func parseVector(text string) (v codec.Vector, valid bool) {
	parts := strings.SplitN(strings.Trim(text, "()"), ",", len(v)+1)
	for i, part := range parts[:min(len(parts), len(v))] {
		var err error
		if v[i], err = strconv.ParseFloat(strings.TrimSpace(part), 64); err != nil {
			return v, false
		}
	}
	return v, true
}

// typeNames has the names of each type, the plainest first.
var typeNames = map[planar.SampleType][]string{
	planar.Int8: {"int8", "signed char"}, planar.Uint8: {"uint8", "uchar", "unsigned char"},
	planar.Int16:  {"int16", "short", "short int", "signed short", "signed short int"},
	planar.Uint16: {"uint16", "ushort", "unsigned short", "unsigned short int"},
	planar.Int32:  {"int32", "int", "signed int"}, planar.Uint32: {"uint32", "uint", "unsigned int"},
	planar.Int64:   {"int64", "longlong", "long long", "long long int", "signed long long", "signed long long int"},
	planar.Uint64:  {"uint64", "ulonglong", "unsigned long long", "unsigned long long int"},
	planar.Float32: {"float"}, planar.Float64: {"double"},
}

func (d *description) sampleType() (planar.SampleType, error) {
	for t, names := range typeNames {
		if slices.Contains(names, strings.TrimSuffix(strings.ToLower(d.fields["type"]), "_t")) {
			return t, nil
		}
	}
	return 0, fmt.Errorf("NRRD samples of type %.40q cannot be read; save them as numbers", d.fields["type"])
}

func (d *description) kind(axis int) string { return strings.ToLower(d.item("kinds", axis)) }

func (d *description) isSpatial(axis int) bool {
	if direction := d.item("spacedirections", axis); direction != "" {
		return direction != "none"
	}
	if kind := d.kind(axis); kind != "" && kind != "???" && kind != "none" {
		return kind == "domain" || kind == "space" || kind == "time" && axis == 0
	}
	// With nothing said, a short first axis is taken for colours.
	return axis > 0 || len(d.sizes) < 3 || d.sizes[0] > 4
}

// page takes up to three spatial axes in a row. An axis before them counts channels, as does
// a last one of components. Any others count pages.
func (d *description) page(header *codec.Header) (page codec.Page, count int, err error) {
	page = codec.Picture(1, 1, 1)
	page.Meta.Private = d
	first, end, channelAxis := 0, len(d.sizes), -1
	if d.interleaved = end > 1 && !d.isSpatial(0); d.interleaved {
		first, channelAxis = 1, 0
	} else if end > 1 && !d.isSpatial(end-1) && !slices.Contains([]string{"", "list", "time", "domain", "???", "none"}, d.kind(end-1)) {
		end, channelAxis = end-1, end-1
	}
	if channelAxis >= 0 {
		kind := d.kind(channelAxis)
		page.Channels, page.Bands = d.sizes[channelAxis], d.sizes[channelAxis] > 1 && kind != "" && !strings.HasSuffix(kind, "color")
		if kind == "rgba-color" && page.Channels == 4 {
			page.Channels, page.HasAlpha = 3, true
		}
	}
	sides, axes := [3]*int{&page.Width, &page.Height, &page.Depth}, 0
	for ; axes < 3 && first+axes < end && (axes == 0 || d.isSpatial(first+axes)); axes++ {
		*sides[axes] = d.sizes[first+axes]
	}
	page.Signal = axes == 1
	d.setGeometry(header, &page, first, axes)
	page.Type, err = d.sampleType()
	return page, codec.Product(d.sizes[first+axes : end]...), err
}

// anatomical has the signs that lead from each space to that of codec.Placement.
var anatomical = map[string]codec.Vector{
	"right-anterior-superior": {1, 1, 1}, "ras": {1, 1, 1}, "left-anterior-superior": {-1, 1, 1}, "las": {-1, 1, 1},
	"left-posterior-superior": codec.LeftBackHead, "lps": codec.LeftBackHead,
}

func (d *description) setGeometry(header *codec.Header, page *codec.Page, first, axes int) {
	var placement codec.Placement
	directed := 0
	page.Unit = codec.ParseUnit(cmp.Or(d.item("spaceunits", 0), d.item("units", first)))
	for axis := range axes {
		if step, valid := parseVector(d.item("spacedirections", first+axis)); valid {
			placement.Steps[axis], directed = step, directed+1
			header.SetSpacing(page, axis, step.Length())
		} else if text := d.item("spacings", first+axis); text != "" && !strings.EqualFold(text, "nan") {
			spacing, _ := strconv.ParseFloat(text, 64)
			if unit := codec.ParseUnit(d.item("units", first+axis)); unit != 0 && page.Unit != 0 {
				spacing *= unit / page.Unit
			}
			header.SetSpacing(page, axis, spacing)
		}
	}
	signs, known := anatomical[strings.TrimSuffix(strings.ToLower(d.fields["space"]), "-time")]
	if placement.Origin, _ = parseVector(d.fields["spaceorigin"]); !known || directed < 2 {
		d.unplaced = directed > 0
		return
	}
	if normal := placement.Steps[0].Cross(placement.Steps[1]); directed == 2 {
		placement.Steps[2] = normal.Times(1 / normal.Length())
	}
	// Slicer and ITK leave their millimetres unsaid.
	if page.Placement = placement.Scaled(signs); d.fields["spaceunits"] == "" {
		page.Unit = codec.Millimetre
	}
}
