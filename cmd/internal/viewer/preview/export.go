package preview

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/sys/escape"
)

// Output says how results are saved.
type Output struct {
	// Path names the file. If it is empty, the name is the input's with "-filtered".
	Path string
	// Type is the file's. Nil means the input's.
	Type *planar.SampleType
	// Backend and Precision, unless they are empty, are named in the command.
	Backend, Precision string
}

// Export is a chain's result on the whole of a document's file.
type Export struct {
	Output
	Document *Document
	Chain    filter.Chain
}

// target splits the output's name, so that a number can go before the extension.
func (e Export) target() (stem, extension string, format *codec.Format) {
	path := cmp.Or(e.Path, e.Document.Path)
	format, stem = imageio.SplitExtension(path)
	if extension = path[len(stem):]; e.Path != "" {
		return stem, extension, format
	}
	// A result has greys, which a bitmap would lose.
	if own := imageio.Substitute(e.Document.Format); format == nil || format.Family() != own.Name || format.Name == "pbm" {
		if format = own; format.SinglePage && e.Document.Pages > 1 {
			format, _ = imageio.SplitExtension(".tif")
		}
		extension = format.Extensions[0]
	}
	return stem + "-filtered", extension, format
}

// name returns the nth name for the output, counted from 1.
func (e Export) name(n int) string {
	stem, extension, _ := e.target()
	if n > 1 {
		stem += "-" + strconv.Itoa(n)
	}
	return stem + extension
}

// Command is the line for a POSIX shell that does what Save does. It names an output that does not exist.
func (e Export) Command() string {
	n := 1
	for exists(e.name(n)) {
		n++
	}
	input := escape.Path(e.Document.Path)
	if input == "-" {
		input = "./-"
	}
	command := []string{"pdefilter", "apply", input, escape.Path(e.name(n))}
	for _, filter := range e.Chain.Strings() {
		command = append(command, "-f", filter)
	}
	var spacing []string
	for _, h := range e.Document.Spacing {
		if h != 0 {
			spacing = append(spacing, strconv.FormatFloat(h, 'g', -1, 64))
		}
	}
	flag := func(name, value string) {
		if value != "" {
			command = append(command, name, value)
		}
	}
	flag("--spacing", strings.Join(spacing, ","))
	flag("--axes", e.Document.Axes)
	if e.Type != nil {
		flag("--type", e.Type.String())
	}
	flag("--backend", e.Backend)
	flag("--precision", e.Precision)
	return escape.Command(command...)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// Save filters the whole file into the first name that is free. It returns that, and what the format dropped.
func (e Export) Save(ctx context.Context, backend engine.Backend, progress func(done float64)) (path string, notes []string, err error) {
	d := e.Document
	if now, err := os.Stat(d.Path); err != nil || now.Size() != d.stamp.Size() || !now.ModTime().Equal(d.stamp.ModTime()) {
		return "", nil, &job.FileError{Name: d.Path, Err: errors.New("it has changed or moved since it was opened; open it again")}
	}
	// The name is chosen last, so that a file which appears meanwhile is safe too.
	directory, _ := filepath.Split(e.name(1))
	temp, err := os.MkdirTemp(cmp.Or(directory, "."), ".pdefilter-")
	if err != nil {
		return "", nil, e.cannotWrite(err)
	}
	defer os.RemoveAll(temp)
	_, _, format := e.target()
	request := job.Request{
		Settings: job.Settings{Chain: e.Chain, Format: format, Type: e.Type, Spacing: d.Spacing, Axes: d.Axes},
		Input:    d.Path, Output: temp + string(filepath.Separator) + "result",
	}
	report, err := job.Run(ctx, request, job.Resources{
		Backend: backend, Progress: progress,
	})
	if failed, ok := errors.AsType[*job.FileError](err); ok && failed.Name == request.Output {
		failed.Name = e.name(1)
	}
	if err != nil {
		return "", nil, err
	}
	path, err = e.moveToFreeName(request.Output)
	return path, report.Notes, err
}

func (e Export) moveToFreeName(from string) (string, error) {
	for n := 1; ; n++ {
		claim, err := os.OpenFile(e.name(n), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if errors.Is(err, fs.ErrExist) {
			continue
		}
		if err != nil {
			return "", e.cannotWrite(err)
		}
		claim.Close()
		if err := os.Rename(from, claim.Name()); err != nil {
			os.Remove(claim.Name())
			return "", e.cannotWrite(err)
		}
		return claim.Name(), nil
	}
}

func (e Export) cannotWrite(err error) error {
	return &job.FileError{Name: e.name(1), Err: fmt.Errorf("cannot write: %w; give --out with another place", cmp.Or(errors.Unwrap(err), err))}
}
