// Package codec is what the file formats share: how a file describes itself,
// and the interfaces through which its samples are read and written.
package codec

import (
	"cmp"
	"io"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// Header describes a file without its samples.
type Header struct {
	// Pages are the images that are filtered one by one: time points, or
	// unrelated pictures. Most files have one.
	Pages []Page
	// Assumed says how axes that the file leaves open were taken, or is empty.
	Assumed string
	// Notes name what reading dropped or narrowed, one short phrase each.
	Notes []string
}

// Page describes one signal, picture or volume.
type Page struct {
	planar.Shape
	// Signal marks data with one axis, as against a picture one row high.
	Signal bool
	Type   planar.SampleType
	// Bits is the stored width where it is less than Type's, such as 12; else 0.
	Bits     int
	HasAlpha bool
	// Masked says that alpha is no more than a mask of the valid samples.
	Masked bool
	// Bands says that the file declares its channels as measurements of their own, and no colours.
	Bands bool
	// Spacing comes from a volume's own header. A picture's DPI is no spacing.
	Spacing [3]float64
	// PixelSize is a flat picture's calibration. Filters do not use it, but an output takes it as its spacing.
	PixelSize [2]float64
	// Unit is that of Spacing, PixelSize and Placement, in metres. It is 0 where the file names none.
	Unit float64
	// Placement, unless it is nil, says where the samples lie in a scanner.
	Placement *Placement
	// Scale leads from stored values, which filters work on, to physical ones.
	Scale Scale
	// Table, unless it is nil, gives the colour in which each value is shown.
	Table ColourTable
	// Inverted says that the least value is shown as white.
	Inverted bool
	// NoData is the value that marks missing samples, if the file declares one.
	NoData *float64
	// Grain is zero where a page is quick to read row after row. Otherwise it is
	// quick only in boxes whose sides are multiples of these, along x, y and z.
	Grain [3]int
	Meta  Metadata
}

// Describe returns an image without samples that has the page's shape and channels, at a spacing.
func (p *Page) Describe(spacing [3]float64) *planar.Image {
	return &planar.Image{Shape: p.Shape, Spacing: spacing, Bands: p.Bands}
}

// Metadata is what a file holds beside its samples.
type Metadata struct {
	ICC  []byte
	EXIF []byte
	// Orientation is EXIF's value from 1 to 8, or 0 where there is none.
	Orientation int
	// DPI is the resolution along x and y, or zero.
	DPI [2]float64
	// Private is what only the format that read it can write again.
	Private Private
}

// Private is metadata peculiar to one format, such as GeoTIFF tags or NIfTI geometry.
type Private interface {
	// Contents names each part, for the note that says what another format drops.
	Contents() []string
}

// Reader gives the samples of an open file. One goroutine uses it at a time.
type Reader interface {
	Header() *Header
	// Read fills planes with a box of a page: one plane per channel and then
	// alpha, each of box.Pixels() samples with x running fastest. Formats that
	// stream use bounded memory, and are fastest when boxes come in file order.
	Read(page int, box planar.Box, planes [][]float32) error
}

// Writer takes the samples of a new file, rounding and clamping them to the page's type.
type Writer interface {
	// Write takes planes as Reader.Read gives them. Boxes come in raster order,
	// page after page, without gaps: whole slices, whole rows of one slice, or
	// a run within one row.
	Write(page int, box planar.Box, planes [][]float32) error
	// Finish completes the file after the last box.
	Finish() error
}

// Output is where a Writer puts its bytes.
type Output interface {
	io.Writer
	io.WriterAt
}

// ReadOptions adjust how a file is understood.
type ReadOptions struct {
	// Axes overrides the file's own: "yx", "yxc", "zyx" or "zyxc".
	Axes string
	// Columns picks a table's columns of values, as --columns gives them. Empty leaves that to the table.
	Columns string
	// Beside opens a file of the input's directory, which stays open as long as the input. It is nil for a stream.
	Beside func(name string) (*io.SectionReader, error)
	// Name is the input's own within that directory.
	Name string
	// Threads bounds the goroutines that decode. Zero means every core.
	Threads int
	// Memory bounds a streaming reader's buffers, in bytes. Zero means no bound.
	Memory int64
}

// WriteOptions adjust how a file is encoded.
type WriteOptions struct {
	// Quality is JPEG's, from 1 to 100. Zero means 95.
	Quality int
	// Compression is TIFF's, as --compression gives it. Empty keeps the input's.
	Compression string
	// Detached takes the samples of a format that has a DataExtension.
	Detached Output
	// Threads bounds the goroutines that encode. Zero means every core.
	Threads int
	// Memory bounds a streaming writer's buffers, in bytes. Zero means no bound.
	Memory int64
}

// Format is one kind of file.
type Format struct {
	// Name is what --format takes, such as "tiff".
	Name string
	// VariantOf, unless it is empty, names the format that reads this one's files, and that reports give.
	VariantOf string
	// DataExtension, unless it is empty, is that of a second file, which holds the samples.
	DataExtension string
	// ForDisplay says that the format holds what a picture looks like, rather than measurements.
	ForDisplay bool
	// Compressions are the values that WriteOptions.Compression can take.
	Compressions []string
	// Extensions are in lower case, with the dot.
	Extensions []string
	// Detect reports whether a file that starts with head is of this format. It is nil for a variant.
	Detect func(head []byte) bool
	// Open reads and checks the header, without allocating for the samples.
	Open func(file io.ReaderAt, size int64, options ReadOptions) (Reader, error)
	// ReadMemory and WriteMemory give the bytes that are held for a whole file.
	// They are nil where samples stream through.
	ReadMemory, WriteMemory func(header *Header) int64
	// SinglePage reports that a file holds no more than one page.
	SinglePage bool
	// Fit returns the nearest page that the format can hold, and a phrase for
	// each thing dropped or narrowed. It is nil for a format that is only read.
	// A change of Type, Bits, Channels or HasAlpha, and a cleared Orientation, Scale,
	// Table or Inverted, need no phrase: package imageio converts the samples and says so.
	Fit func(page Page) (Page, []string, error)
	// Create starts a file whose pages have been through Fit.
	Create func(out Output, header *Header, options WriteOptions) (Writer, error)
}

// Family is the name that the format shares with its variants.
func (f *Format) Family() string { return cmp.Or(f.VariantOf, f.Name) }
