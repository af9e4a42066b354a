package imageio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/dicom"
	"github.com/pdefilter/pdefilter/internal/imageio/nifti"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
	"github.com/pdefilter/pdefilter/internal/imageio/text"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// ErrNotImage marks a file with neither the content nor the extension of an
// image. A damaged image gives some other error.
var ErrNotImage = errors.New("not an image or a signal")

// headSize is how much of a file Format.Detect sees.
const headSize = 4096

// File is an open image file.
type File struct {
	codec.Reader
	Format  *codec.Format
	release func() error
}

// Close releases the file. It may be called more than once.
func (f *File) Close() error {
	release := f.release
	if f.release = nil; release == nil {
		return nil
	}
	return release()
}

// Open reads a file's header. The content decides the format. A folder must hold a DICOM series.
func Open(path string, options codec.ReadOptions) (*File, error) {
	if header, samples, isPair := PairPaths(path, &nifti.Pair); isPair && path == samples && startsLike(header, &nifti.Pair) {
		path = header
	}
	source, err := os.Open(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	info, err := source.Stat()
	if err == nil && info.Mode().IsRegular() {
		files := &neighbours{of: path, opened: []*os.File{source}}
		options.Name, options.Beside = filepath.Base(path), files.open
		return open(source, info.Size(), path, options, files.close)
	}
	defer source.Close()
	if err != nil {
		return nil, withoutPath(err)
	}
	if info.IsDir() {
		return openFolder(path, options)
	}
	return OpenStream(source, options)
}

func openFolder(path string, options codec.ReadOptions) (*File, error) {
	reader, err := dicom.OpenFolder(path, options)
	if errors.Is(err, dicom.ErrNoImages) {
		return nil, errors.New("it is a directory; name a file or a folder of DICOM slices, or use the batch command")
	}
	if err != nil {
		return nil, withoutPath(err)
	}
	file := &File{Format: &dicom.Format}
	return file, file.take(reader, options)
}

// OpenStream is Open for input that cannot seek, such as standard input. It
// reads the stream to its end, into a temporary file if it is long.
func OpenStream(stream io.Reader, options codec.ReadOptions) (*File, error) {
	start, err := io.ReadAll(io.LimitReader(stream, raw.SpoolThreshold))
	if err != nil {
		return nil, withoutPath(err)
	}
	if len(start) < raw.SpoolThreshold || detect(start[:headSize]) == nil {
		return OpenBytes(start, options)
	}
	const advice = "cannot keep the input in a temporary file (%w); set TMPDIR to a directory with room"
	spool, err := os.CreateTemp("", "pdefilter-input-")
	if err != nil {
		return nil, fmt.Errorf(advice, err)
	}
	// Where an open file can be unlinked, not even a killed process leaves it behind.
	unlinked := os.Remove(spool.Name()) == nil
	release := func() error {
		err := spool.Close()
		if !unlinked {
			os.Remove(spool.Name())
		}
		return err
	}
	size, err := io.Copy(spool, io.MultiReader(bytes.NewReader(start), stream))
	if err != nil {
		_ = release()
		return nil, fmt.Errorf(advice, err)
	}
	return open(spool, size, "", options, release)
}

// OpenBytes is Open for a file in memory.
func OpenBytes(data []byte, options codec.ReadOptions) (*File, error) {
	return open(bytes.NewReader(data), int64(len(data)), "", options, nil)
}

func open(source io.ReaderAt, size int64, path string, options codec.ReadOptions, release func() error) (*File, error) {
	file := &File{release: release}
	if err := file.readHeader(source, size, path, options); err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}

func (f *File) readHeader(source io.ReaderAt, size int64, path string, options codec.ReadOptions) error {
	if err := codec.CheckAxes(options.Axes); err != nil {
		return err
	}
	head := make([]byte, min(size, headSize))
	if err := codec.ReadAt(source, head, 0); err != nil {
		return withoutPath(err)
	}
	named, _ := SplitExtension(path)
	// Most files with the extensions of text are not signals.
	namedImage := named != nil && named != &text.Format
	if named == &nifti.Pair && size > 0 && !bytes.Contains(head, []byte{0}) {
		// ENVI and ESRI give that extension to headers of text.
		named, namedImage = nil, false
	}
	f.Format = detect(head)
	recognised := f.Format != nil
	if !recognised {
		switch {
		case size == 0 && namedImage:
			return errors.New("the file is empty; copy or export it again")
		case size == 0:
			return fmt.Errorf("%w: it is empty", ErrNotImage)
		case namedImage:
			return codec.Damaged("it does not start like " + named.Name + " or any other known format")
		case named == nil:
			return fmt.Errorf("%w in a known format; convert it to PNG, TIFF or NPY", ErrNotImage)
		}
		// The text reader can say what is wrong with it.
		f.Format = named
	}
	reader, err := f.Format.Open(source, size, options)
	if err != nil && !recognised {
		return fmt.Errorf("%w: %w", ErrNotImage, err)
	}
	if err != nil {
		return err
	}
	return f.take(reader, options)
}

func (f *File) take(reader codec.Reader, options codec.ReadOptions) (err error) {
	if err := reader.Header().Check(); err != nil {
		return err
	}
	noteNarrowing(reader.Header())
	f.Reader, err = codec.ApplyAxes(reader, options.Axes)
	return err
}

func detect(head []byte) *codec.Format {
	for _, format := range formats {
		if len(head) > 0 && format.Detect != nil && format.Detect(head) {
			return format
		}
	}
	return nil
}

// noteNarrowing tells of types that float32 cannot hold, unless the format has.
func noteNarrowing(header *codec.Header) {
	if slices.ContainsFunc(header.Notes, func(note string) bool { return strings.Contains(note, "float32") }) {
		return
	}
	const exactBits = 24
	for _, page := range header.Pages {
		switch {
		case page.Type == planar.Float64:
			header.Note("float64 narrowed to float32")
		case !page.Type.IsFloat() && codec.SampleSize(page.Type) >= 4 && (page.Bits == 0 || page.Bits > exactBits):
			header.Note(page.Type.String() + " narrowed to float32, which is exact up to 16777216")
		}
	}
}

func withoutPath(err error) error {
	var pathError *fs.PathError
	if errors.As(err, &pathError) {
		return fmt.Errorf("cannot read: %w; check the name and the permissions", pathError.Err)
	}
	return err
}

// ReadPage reads a whole page into a new image, whose Type is the page's RangeType.
func ReadPage(reader codec.Reader, index int) (*planar.Image, error) {
	page := &reader.Header().Pages[index]
	image := planar.NewImage(page.Shape)
	image.Type, image.Spacing, image.Bands = page.RangeType(), page.Spacing, page.Bands
	if page.HasAlpha {
		image.Alpha = make([]float32, page.Pixels())
	}
	if err := reader.Read(index, page.Bounds(), Planes(image)); err != nil {
		return nil, err
	}
	return image, nil
}

// Planes returns an image's channels and then its alpha, as Read and Write take them.
func Planes(image *planar.Image) [][]float32 {
	if image.Alpha != nil {
		return append(image.Planes(), image.Alpha)
	}
	return image.Planes()
}
