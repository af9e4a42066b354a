package job

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/sys/atomicfile"
)

// outputs are the output file and those that belong beside it.
type outputs struct {
	*atomicfile.File
	beside []*atomicfile.File
	// detached is the one of those that takes the samples of a pair, or nil.
	detached codec.Output
	// notes name the input's sidecars that the output lacks.
	notes []string
}

func (j *Job) createOutputs() (*outputs, error) {
	r, o := &j.request, &outputs{}
	header, samples, isPair := imageio.PairPaths(r.Output, r.Format)
	var err error
	switch {
	case r.Stdout != nil:
		o.File, err = atomicfile.ForStream(r.Stdout)
	case isPair:
		o.File, err = atomicfile.Create(header)
	default:
		o.File, err = atomicfile.Create(r.Output)
	}
	if err != nil {
		return nil, err
	}
	if isPair {
		o.detached, err = o.add(samples)
	}
	if err == nil && r.Stdin == nil {
		err = j.carrySidecars(o)
	}
	if err != nil {
		o.Abort()
		return nil, err
	}
	return o, nil
}

func (o *outputs) add(path string) (*atomicfile.File, error) {
	file, err := atomicfile.Create(path)
	if err != nil {
		return nil, &FileError{Name: filepath.Base(path), Err: err}
	}
	o.beside = append(o.beside, file)
	return file, nil
}

// Commit delivers the main file last, so that what it needs is there when it is.
func (o *outputs) Commit() error {
	for _, file := range o.beside {
		if err := file.Commit(); err != nil {
			return err
		}
	}
	return o.File.Commit()
}

// Abort discards all that is not committed.
func (o *outputs) Abort() {
	for _, file := range o.beside {
		file.Abort()
	}
	o.File.Abort()
}

// mapFormats are those beside which GIS programs look for a world file.
var mapFormats = []string{"tiff", "png", "jpeg", "bmp", "gif", "webp"}

// worldFiles lists the names that a picture's world file can have, the usual one first.
func worldFiles(path string) []string {
	extension := filepath.Ext(path)
	if len(extension) < 3 {
		return nil
	}
	stem := strings.TrimSuffix(path, extension)
	var names []string
	for _, own := range [...]string{extension[:2] + extension[len(extension)-1:] + "w", extension + "w", ".wld"} {
		names = append(names, stem+strings.ToLower(own), stem+strings.ToUpper(own))
	}
	return names
}

func withExtension(path, extension string) string {
	return strings.TrimSuffix(path, filepath.Ext(path)) + extension
}

// carrySidecars copies the files that place a picture on a map, where the output has a name and a grid that suit them.
func (j *Job) carrySidecars(o *outputs) error {
	r := &j.request
	if !slices.Contains(mapFormats, j.input.Format.Name) {
		return nil
	}
	if r.Input != r.Output && isSidecar(r.Input+".aux.xml") {
		o.notes = append(o.notes, "the .aux.xml file beside the input dropped")
	}
	named, _ := imageio.SplitExtension(r.Output)
	suits := named == r.Format && slices.Contains(mapFormats, r.Format.Family()) && !j.isTurned(&j.pages[0])
	for _, kind := range []struct {
		name     string
		from, to []string
	}{
		{"world", worldFiles(r.Input), worldFiles(r.Output)},
		{"projection", []string{withExtension(r.Input, ".prj"), withExtension(r.Input, ".PRJ")}, []string{withExtension(r.Output, ".prj")}},
	} {
		switch i := slices.IndexFunc(kind.from, isSidecar); {
		case i < 0 || slices.Contains(kind.to, kind.from[i]):
		case !suits:
			o.notes = append(o.notes, fmt.Sprintf("the %s file (%s) beside the input dropped", kind.name, filepath.Ext(kind.from[i])))
		default:
			if err := o.copy(kind.from[i], kind.to[0]); err != nil {
				return err
			}
		}
	}
	return nil
}

func isSidecar(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && info.Size() <= codec.MaxMetadata
}

func (o *outputs) copy(from, to string) error {
	content, err := os.ReadFile(from)
	if err != nil {
		return err
	}
	file, err := o.add(to)
	if err == nil {
		_, err = file.Write(content)
	}
	return err
}
