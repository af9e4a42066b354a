package atomicfile

import (
	"os"
	"path/filepath"
)

// Scratch is a file for working data. Where an open file can be unlinked it has
// no name, so not even a killed process leaves it behind.
type Scratch struct{ file File }

// Scratch makes a scratch file beside f, on the disk that was chosen for large data.
func (f *File) Scratch() (*Scratch, error) {
	directory, _ := filepath.Split(f.temp.Name())
	temp, err := createTemp(directory, 0o600)
	if err != nil {
		return nil, explain(err)
	}
	_ = os.Remove(temp.Name())
	return &Scratch{File{temp: temp}}, nil
}

// ReadAt reads what WriteAt wrote.
func (s *Scratch) ReadAt(data []byte, offset int64) (int, error) {
	return s.file.temp.ReadAt(data, offset)
}

// WriteAt writes at an offset.
func (s *Scratch) WriteAt(data []byte, offset int64) (int, error) {
	return s.file.WriteAt(data, offset)
}

// Abort discards the file.
func (s *Scratch) Abort() { s.file.Abort() }
