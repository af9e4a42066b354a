package codec

import (
	"errors"
	"fmt"
	"io"
)

// The limits on any file.
const (
	MaxSide     = 1<<31 - 1
	MaxChannels = 4096
	MaxPages    = 1 << 20
	// MaxSamples bounds one page, over all its channels.
	MaxSamples = 1 << 40
	// MaxMetadata bounds the bytes beside the samples, once decompressed.
	MaxMetadata = 256 << 20
)

// ErrCutOff is the cause when a file holds less than its header promises.
var ErrCutOff = errors.New("the file is cut off, or its header is wrong; copy or export it again")

// Damaged returns the error for a file that breaks its format's rules.
func Damaged(cause string) error {
	return fmt.Errorf("the file is damaged (%s); copy or export it again", cause)
}

// PlaneCount is the number of planes that Read and Write take: channels and alpha.
func (p *Page) PlaneCount() int {
	if p.HasAlpha {
		return p.Channels + 1
	}
	return p.Channels
}

// Check refuses a page that is empty or past the limits. After it, a count of
// the page's bytes cannot overflow.
func (p *Page) Check() error {
	room := int64(MaxSamples)
	for _, n := range [...]int{p.Width, p.Height, p.Depth, p.Channels} {
		switch {
		case n < 1:
			return fmt.Errorf("the image is empty: its header gives %v with %d channels", p.Shape, p.Channels)
		case n > MaxSide:
			return fmt.Errorf("a side of %d is past the limit of %d; split the image", n, MaxSide)
		}
		room /= int64(n)
	}
	if p.Channels > MaxChannels {
		return fmt.Errorf("%d channels are past the limit of %d; split the image", p.Channels, MaxChannels)
	}
	if room == 0 {
		return fmt.Errorf("an image of %v with %d channels is past the limit of 2^40 samples; split it", p.Shape, p.Channels)
	}
	return CheckMetadataSize(int64(len(p.Meta.ICC) + len(p.Meta.EXIF)))
}

// Check refuses a header with no page, too many, or one past the limits.
func (h *Header) Check() error {
	if err := CheckPageCount(len(h.Pages)); err != nil {
		return err
	}
	for i := range h.Pages {
		if err := h.Pages[i].Check(); err != nil {
			return err
		}
	}
	return nil
}

// CheckPageCount is to be called before allocating n pages.
func CheckPageCount(n int) error {
	if n < 1 {
		return errors.New("the file holds no image")
	}
	if n > MaxPages {
		return fmt.Errorf("%d pages are past the limit of %d; split the file", n, MaxPages)
	}
	return nil
}

// CheckMetadataSize is to be called before allocating n bytes of metadata.
func CheckMetadataSize(n int64) error {
	if n < 0 || n > MaxMetadata {
		return fmt.Errorf("the metadata is past the limit of %d MiB; export the file without it", MaxMetadata>>20)
	}
	return nil
}

// ReadAt fills buffer from the file, and reports a short file as ErrCutOff.
func ReadAt(file io.ReaderAt, buffer []byte, offset int64) error {
	n, err := file.ReadAt(buffer, offset)
	if n == len(buffer) {
		return nil
	}
	return CutOffAtEOF(err)
}

// CutOffAtEOF turns an early end of input into ErrCutOff, and leaves other errors alone.
func CutOffAtEOF(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return ErrCutOff
	}
	return err
}

// ReadMetadata reads a stretch that the caller knows to lie within the file.
func ReadMetadata(file io.ReaderAt, offset, length int64) ([]byte, error) {
	if err := CheckMetadataSize(length); err != nil {
		return nil, err
	}
	data := make([]byte, length)
	return data, ReadAt(file, data, offset)
}
