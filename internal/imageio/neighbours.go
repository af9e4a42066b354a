package imageio

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// neighbours are an input and the files beside it that its format has asked for.
type neighbours struct {
	of     string
	opened []*os.File
}

// open takes only names within the input's directory, so that a header cannot bring any other file into an output.
func (n *neighbours) open(name string) (*io.SectionReader, error) {
	if !filepath.IsLocal(name) {
		return nil, errors.New("it lies outside the header's directory; move it there, and mend the name")
	}
	directory, _ := filepath.Split(n.of)
	file, size, err := openRegular(directory + name)
	if err != nil {
		return nil, err
	}
	n.opened = append(n.opened, file)
	return io.NewSectionReader(file, 0, size), nil
}

func (n *neighbours) close() (err error) {
	for _, file := range n.opened {
		err = errors.Join(err, file.Close())
	}
	return err
}

// openRegular looks first, since opening a pipe blocks.
func openRegular(path string) (file *os.File, size int64, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, 0, withoutPath(err)
	}
	if !info.Mode().IsRegular() {
		return nil, 0, errors.New("it is not a regular file")
	}
	file, err = os.Open(path)
	return file, info.Size(), withoutPath(err)
}

func startsLike(path string, format *codec.Format) bool {
	file, size, err := openRegular(path)
	if err != nil {
		return false
	}
	defer file.Close()
	head := make([]byte, min(size, headSize))
	return codec.ReadAt(file, head, 0) == nil && detect(head) == format
}
