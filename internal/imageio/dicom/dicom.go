// Package dicom reads a DICOM file, or a folder of them as one volume. It takes
// samples, geometry and rescaling, and nothing that could tell who the patient is.
package dicom

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/imageio/raw"
)

// Format is DICOM that is uncompressed, run-length coded or in baseline JPEG. It is only read.
var Format = codec.Format{Name: "dicom", Extensions: []string{".dcm", ".dicom"}, Detect: detect, Open: open, ReadMemory: readMemory}

// ErrNoImages is the cause when a folder holds no DICOM image.
var ErrNoImages = errors.New("it holds no DICOM image")

// readMemory counts one frame: as stored, decoded, as floats, and packed again.
func readMemory(header *codec.Header) int64 {
	page := &header.Pages[0]
	return int64(page.Width) * int64(page.Height) * int64(page.Channels*(4+3*codec.SampleSize(page.Type)))
}

func open(file io.ReaderAt, size int64, options codec.ReadOptions) (codec.Reader, error) {
	frames, err := readFrames(file, size)
	if err != nil {
		return nil, err
	}
	s, err := arrange(frames, options.Axes)
	if err != nil {
		return nil, err
	}
	return s.reader(file), nil
}

var (
	errNoPixels = errors.New("the DICOM file holds no image; it is a report, a plan or an index, or it is cut off")
	errNotDICOM = codec.Damaged("it does not start like DICOM")
)

func readFrames(file io.ReaderAt, size int64) ([]frame, error) {
	d, err := parse(file, size)
	switch {
	case err != nil:
		return nil, err
	case d.pixelTag == 0 && d.attributes[tagRows] != "":
		return nil, codec.ErrCutOff
	case d.pixelTag == 0:
		return nil, errNoPixels
	}
	im, err := newImage(d)
	if err != nil {
		return nil, err
	}
	return im.frames(file)
}

// OpenFolder reads the headers of the files in a folder, though not those in its own folders.
func OpenFolder(folder string, options codec.ReadOptions) (codec.Reader, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var frames []frame
	others := 0
	for _, entry := range entries {
		path := filepath.Join(folder, entry.Name())
		if info, err := os.Stat(path); strings.HasPrefix(entry.Name(), "._") || err == nil && !info.Mode().IsRegular() {
			continue
		}
		own, err := readFile(path)
		if errors.Is(err, errNoPixels) || errors.Is(err, errNotDICOM) && !strings.EqualFold(filepath.Ext(path), ".dcm") {
			others++
		} else if err != nil {
			return nil, inFile(path, err)
		}
		if frames = append(frames, own...); len(frames) > codec.MaxPages {
			return nil, codec.CheckPageCount(len(frames))
		}
	}
	if len(frames) == 0 {
		return nil, ErrNoImages
	}
	s, err := arrange(frames, options.Axes)
	if err != nil {
		return nil, err
	}
	if others > 0 {
		s.Note(fmt.Sprintf("%d of the folder's files passed over, as no DICOM images", others))
	}
	return s.reader(nil), nil
}

func inFile(path string, err error) error {
	if failure, is := errors.AsType[*fs.PathError](err); is {
		err = failure.Err
	}
	return fmt.Errorf("%q: %w", filepath.Base(path), err)
}

func readFile(path string) ([]frame, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	head := make([]byte, min(info.Size(), preambleSize+4))
	if err := codec.ReadAt(file, head, 0); err != nil {
		return nil, err
	}
	if !detect(head) {
		return nil, errNotDICOM
	}
	frames, err := readFrames(file, info.Size())
	if err == nil {
		frames[0].path = path
	}
	return frames, err
}

// reader decodes each frame once, when the first sample is asked for.
func (s *series) reader(file io.ReaderAt) codec.Reader {
	page := &s.Pages[0]
	layout := raw.Interleaved(page, 0, false)
	return raw.NewReader(&s.Header, raw.Spooled(s.StoredBytes(), func(out io.Writer) error {
		packed := make([]byte, page.Width*page.Height*page.Channels*codec.SampleSize(page.Type))
		for i := range s.frames {
			planes, err := s.frames[i].load(file)
			if err != nil {
				return err
			}
			if s.rescaled {
				s.frames[i].rescale(planes)
			}
			layout.Pack(packed, planes, 0)
			if _, err := out.Write(packed); err != nil {
				return err
			}
		}
		return nil
	}), layout)
}

func (f *frame) load(file io.ReaderAt) ([][]float32, error) {
	if f.path == "" {
		return f.decode(file)
	}
	own, err := os.Open(f.path)
	if err != nil {
		return nil, inFile(f.path, err)
	}
	defer own.Close()
	planes, err := f.decode(own)
	if err != nil {
		return nil, inFile(f.path, err)
	}
	return planes, nil
}

// rescale makes the planes physical, with NaN for padding.
func (f *frame) rescale(planes [][]float32) {
	for _, plane := range planes {
		for i := 0; f.page.NoData != nil && i < len(plane); i++ {
			if plane[i] == float32(*f.page.NoData) {
				plane[i] = float32(math.NaN())
			}
		}
		f.scale.Apply(plane)
	}
}
