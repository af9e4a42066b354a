// Package job filters one file into another. Open reads the header and finds
// what is wrong with the request; Run does the work, in memory or in tiles.
package job

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/devices"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/run/missing"
	"github.com/pdefilter/pdefilter/internal/run/tiling"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// Settings are what all the files of a batch share.
type Settings struct {
	Chain filter.Chain
	// Mask, unless it is empty, names the file that says which samples the chain changes.
	Mask string
	// Format is the output's. Nil leaves it to the extension of Output.
	Format *codec.Format
	// Type is the output's. Nil means the nearest to the input's.
	Type *planar.SampleType
	// Spacing replaces the file's own along each axis where it is not zero.
	Spacing [3]float64
	// Axes overrides the file's own: "yx", "yxc", "zyx" or "zyxc".
	Axes string
	// Quality is JPEG's, from 1 to 100. Zero means the default.
	Quality int
	// Columns picks a table's columns of values, and Compression is TIFF's. Both may be empty.
	Columns, Compression string
	// Threads bounds the goroutines that decode and encode. Zero means every core.
	Threads int
	// Memory bounds the run, in bytes. Zero means memory.DefaultBudget.
	Memory int64
}

// Request names the two files.
type Request struct {
	Settings
	Input, Output string
	// Stdin and Stdout, unless they are nil, take the place of Input and Output.
	Stdin  io.Reader
	Stdout io.Writer
}

// FileError is a failure to read the input or to write the output.
type FileError struct {
	// Name is a path, "standard input" or "standard output".
	Name string
	Err  error
}

// Error keeps to one line, whatever the name holds.
func (e *FileError) Error() string {
	name := e.Name
	if name == "" || strings.ContainsFunc(name, func(r rune) bool { return !strconv.IsPrint(r) || r == '\uFFFD' }) {
		name = strconv.Quote(name)
	}
	return name + ": " + e.Err.Error()
}

func (e *FileError) Unwrap() error { return e.Err }

func fileError(path, stream string, isStream bool, err error) error {
	switch {
	case err == nil:
		return nil
	case isStream:
		return &FileError{Name: stream, Err: err}
	}
	return &FileError{Name: path, Err: err}
}

func (r *Request) inputError(err error) error {
	return fileError(r.Input, "standard input", r.Stdin != nil, err)
}

func (r *Request) outputError(err error) error {
	return fileError(r.Output, "standard output", r.Stdout != nil, err)
}

// settle checks what needs no file, and fills in the defaults.
func (r *Request) settle() error {
	switch {
	case r.Quality < 0 || r.Quality > 100:
		return fmt.Errorf("quality %d is not between 1 and 100", r.Quality)
	case r.Threads < 0:
		return fmt.Errorf("%d threads are too few; give 0 for every core", r.Threads)
	case r.Memory < 0:
		return fmt.Errorf("a memory budget of %d bytes is negative; give 0 for the default", r.Memory)
	case r.Format == nil && r.Stdout != nil:
		return r.outputError(errors.New("it has no extension to name a format; give --format"))
	}
	if err := cmp.Or(planar.ValidateSpacing(r.Spacing), codec.CheckAxes(r.Axes)); err != nil {
		return err
	}
	if r.Memory == 0 {
		r.Memory = memory.DefaultBudget()
	}
	var err error
	if r.Format == nil {
		if r.Format, err = imageio.FormatByPath(r.Output); err != nil {
			return r.outputError(err)
		}
	}
	if named, _ := imageio.SplitExtension(r.Output); named != nil && named.VariantOf == r.Format.Name {
		r.Format = named
	}
	if _, _, isPair := imageio.PairPaths(r.Output, r.Format); r.Format.DataExtension != "" && !isPair {
		return r.outputError(fmt.Errorf("a %s/%s pair is two files, and only one can be written here; give --format %s",
			r.Format.Extensions[0], r.Format.DataExtension, imageio.Substitute(r.Format).Name))
	}
	return r.checkCompression()
}

// settingError is a setting that does not suit the output. Like a wrong parameter, it matches filter.ErrInvalid.
type settingError struct{ error }

func (settingError) Is(target error) bool { return target == filter.ErrInvalid }

func (r *Request) checkCompression() error {
	switch known := r.Format.Compressions; {
	case r.Compression == "" || slices.Contains(known, r.Compression):
		return nil
	case known == nil:
		return settingError{fmt.Errorf("--compression is for TIFF, and the output is %s; leave it out, or write .tif", r.Format.Name)}
	default:
		return settingError{fmt.Errorf("--compression %q is unknown; use %s", r.Compression, strings.Join(known, ", "))}
	}
}

// Job is a request whose input is open. One goroutine uses it at a time.
type Job struct {
	request Request
	input   *imageio.File
	// mask may be nil.
	mask  *maskFile
	plan  *imageio.Conversion
	pages []page
	// held is heldByCodecs.
	held int64
}

// page is a page of the input, with the spacing that counts and the steps that it will take.
type page struct {
	*codec.Page
	index int
	image run.Streamed
}

// Open reads the input's header, and checks the filters and the output format
// against it. It reads no samples and touches no output. An input that is no
// image matches imageio.ErrNotImage, and a wrong parameter filter.ErrInvalid.
func Open(ctx context.Context, request Request) (*Job, error) {
	if err := request.settle(); err != nil {
		return nil, err
	}
	input, err := request.openInput(ctx)
	if err != nil {
		return nil, err
	}
	j := &Job{request: request, input: input}
	if request.Mask != "" {
		j.mask, err = request.openMask(ctx, input.Header().Pages)
	}
	if err == nil {
		err = j.prepare()
	}
	if err != nil {
		j.Close()
		return nil, err
	}
	return j, nil
}

// openInput waits apart from its caller, since a pipe can block for ever.
func (r *Request) openInput(ctx context.Context) (*imageio.File, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	options := codec.ReadOptions{Axes: r.Axes, Columns: r.Columns, Threads: r.Threads, Memory: codecShare(r.Memory)}
	var file *imageio.File
	opened := make(chan error)
	go func() {
		var err error
		if r.Stdin != nil {
			file, err = imageio.OpenStream(r.Stdin, options)
		} else {
			file, err = imageio.Open(r.Input, options)
		}
		select {
		case opened <- err:
		case <-ctx.Done():
			if err == nil {
				file.Close()
			}
		}
	}()
	select {
	case err := <-opened:
		return file, r.inputError(err)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (j *Job) prepare() error {
	header := j.Header()
	var err error
	if j.plan, err = imageio.NewConversion(header, j.request.Format, j.request.Type); err != nil {
		return j.request.outputError(err)
	}
	j.held = j.heldByCodecs()
	outlines := map[filter.Space]filter.Outline{}
	j.pages = make([]page, len(header.Pages))
	for i := range j.pages {
		p, spacing := &header.Pages[i], j.request.Spacing
		for axis := range spacing {
			spacing[axis] = cmp.Or(spacing[axis], p.Spacing[axis], 1)
		}
		if err := planar.ValidateSpacing(spacing); err != nil {
			return j.request.inputError(fmt.Errorf("its %w; give --spacing", err))
		}
		space := filter.SpaceOf(p.Describe(spacing))
		if outlines[space].Filters == nil {
			if outlines[space], err = run.OutlineFor(j.request.Chain, space); err != nil {
				return err
			}
		}
		rule := missing.Of(p.Type, p.NoData, p.HasAlpha)
		image := tiling.Image{Shape: p.Shape, Type: p.RangeType(), Missing: rule, Grain: p.Grain}
		j.pages[i] = page{Page: p, index: i, image: run.Streamed{Image: image, Outline: outlines[space], Spacing: spacing}}
		if p.HasAlpha && p.Masked {
			j.pages[i].image.Valid = float32(p.Opaque())
		}
		if j.mask != nil {
			j.pages[i].image.Mask = j.mask.weights(i, p)
		}
	}
	return j.checkBudget(devices.Leanest(), false)
}

// Header describes the input.
func (j *Job) Header() *codec.Header { return j.input.Header() }

// Close releases the input.
func (j *Job) Close() {
	if j.input.Close(); j.mask != nil {
		j.mask.Close()
	}
}

// Run opens, runs and closes a job.
func Run(ctx context.Context, request Request, resources Resources) (*Report, error) {
	j, err := Open(ctx, request)
	if err != nil {
		return nil, err
	}
	defer j.Close()
	return j.Run(ctx, resources)
}
