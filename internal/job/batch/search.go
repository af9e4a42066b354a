package batch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/sys/atomicfile"
)

// ReadList reads names, one to a line, or each ended by NUL if there is any.
func ReadList(ctx context.Context, list io.Reader) ([]string, error) {
	// A pipe can block for ever.
	var data []byte
	read := make(chan error, 1)
	go func() {
		var err error
		data, err = io.ReadAll(list)
		read <- err
	}()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case err := <-read:
		if err != nil {
			return nil, err
		}
	}
	text := string(data)
	if strings.Contains(text, "\x00") {
		return strings.FieldsFunc(text, func(r rune) bool { return r == 0 }), nil
	}
	return strings.FieldsFunc(strings.TrimPrefix(text, "\uFEFF"), func(r rune) bool { return r == '\n' || r == '\r' }), nil
}

// finder collects the files of all sources.
type finder struct {
	*Request
	realOut string
	items   []item
	// withinOut has the inputs that lie below Out, by the name that an output there would have.
	withinOut map[string]bool
}

func search(ctx context.Context, request *Request) (*finder, error) {
	f := &finder{Request: request, realOut: realPath(request.Out), withinOut: map[string]bool{}}
	for _, source := range request.Sources {
		if err := f.addSource(ctx, source); err != nil {
			return nil, err
		}
	}
	return f, ctx.Err()
}

func (f *finder) addSource(ctx context.Context, source string) error {
	info, err := os.Stat(source)
	isFolder := err == nil && info.IsDir()
	name := filepath.Base(source)
	if isFolder {
		name = "."
	}
	if f.Root != "" {
		var inside bool
		if name, inside = below(absolute(f.Root), absolute(source)); !inside {
			if name, inside = below(realPath(f.Root), realPath(source)); !inside {
				return &job.FileError{Name: source, Err: fmt.Errorf("it is not inside --root %q; give a folder that holds every source", f.Root)}
			}
		}
	}
	resolved := realPath(source)
	if !isFolder {
		// A pattern or a list may well take in the last run's outputs.
		_, isOutput := below(f.realOut, resolved)
		if _, rootWithinOut := below(f.realOut, realPath(f.Root)); f.Root == "" || rootWithinOut || !isOutput {
			f.add(item{input: source, output: name, named: true, problem: fileProblem(info, err)}, resolved)
		}
		return ctx.Err()
	}
	if fold(resolved) == fold(f.realOut) {
		if len(f.Sources) == 1 || !holdsOnlyOutputs(source) {
			return &job.FileError{Name: source, Err: errors.New("it is both a source and the output folder; give --out another folder")}
		}
		return nil
	}
	f.walk(ctx, source, name, []string{resolved})
	return ctx.Err()
}

// holdsOnlyOutputs tells an output folder that * has matched from a source that --out names by mistake.
func holdsOnlyOutputs(folder string) bool {
	entries, err := os.ReadDir(folder)
	return err == nil && (len(entries) == 0 || slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() == stateFolder }))
}

// walk follows symbolic links. trail has the real path of each folder from the source down to this one.
func (f *finder) walk(ctx context.Context, folder, name string, trail []string) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		f.items = append(f.items, item{input: folder, output: name, problem: unreadable(err)})
	}
	_, sourceWithinOut := below(f.realOut, trail[0])
	for _, entry := range entries {
		if ctx.Err() != nil {
			return
		}
		it := item{input: child(folder, entry.Name()), output: path.Join(name, entry.Name())}
		resolved, kind := child(trail[len(trail)-1], entry.Name()), entry.Type()
		if !kind.IsRegular() && !kind.IsDir() {
			info, err := os.Stat(it.input)
			resolved, it.problem = realPath(resolved), fileProblem(info, err)
			if err == nil {
				kind = info.Mode()
			} else if named, _ := imageio.SplitExtension(it.input); named == nil {
				it.problem = fmt.Errorf("%w: it is a link that leads nowhere", imageio.ErrNotImage)
			}
		}
		_, isOutput := below(f.realOut, resolved)
		switch {
		case isOutput && !sourceWithinOut, entry.Name() == stateFolder, atomicfile.IsTemp(entry.Name()):
		case !kind.IsDir():
			f.add(it, resolved)
		case !slices.ContainsFunc(trail, func(visited string) bool { _, loops := below(resolved, visited); return loops }):
			f.walk(ctx, it.input, it.output, append(trail, resolved))
		}
	}
}

func (f *finder) add(it item, resolved string) {
	it.takeHeader()
	it.nameOutput(f.Format)
	if name, inside := below(f.realOut, resolved); inside {
		f.withinOut[fold(name)] = true
	}
	f.items = append(f.items, it)
}

// fileProblem keeps pipes and devices from being opened, which could block for ever.
func fileProblem(info fs.FileInfo, err error) error {
	switch {
	case err != nil:
		return unreadable(err)
	case !info.Mode().IsRegular():
		return fmt.Errorf("%w: it is not a regular file", imageio.ErrNotImage)
	}
	return nil
}

func unreadable(err error) error {
	return fmt.Errorf("cannot read: %w; check the name and the permissions", cause(err))
}

// cause drops the paths from an error of package os, since they may hold anything.
func cause(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	if linkError, ok := errors.AsType[*os.LinkError](err); ok {
		return linkError.Err
	}
	return err
}

// child differs from filepath.Join in that it does not clean "link/.." away.
func child(folder, name string) string {
	return strings.TrimSuffix(strings.TrimRight(folder, "/"), string(filepath.Separator)) + string(filepath.Separator) + name
}

// below gives one clean absolute path as seen from another, with slashes, if it is that or lies within it.
func below(folder, file string) (name string, inside bool) {
	if !strings.HasPrefix(fold(file), fold(folder)) {
		return "", false
	}
	name, err := filepath.Rel(folder, folder+file[len(folder):])
	return filepath.ToSlash(name), err == nil && filepath.IsLocal(name)
}

func absolute(name string) string {
	if full, err := filepath.Abs(name); err == nil {
		return full
	}
	return name
}

// realPath resolves the links in as much of a path as exists.
func realPath(name string) string {
	if folder, err := os.Getwd(); err == nil && filepath.VolumeName(name) == "" && !filepath.IsAbs(name) {
		name = child(folder, name)
	}
	if resolved, err := filepath.EvalSymlinks(name); err == nil {
		return resolved
	}
	name = filepath.Clean(name)
	if parent := filepath.Dir(name); parent != name && filepath.IsAbs(name) {
		return filepath.Join(realPath(parent), filepath.Base(name))
	}
	return name
}
