// Package batch filters many files into a folder, on every device at once.
// NewPlan finds the files and what is wrong with the request; Run does whatever
// an earlier run has not done.
package batch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/job"
	"github.com/pdefilter/pdefilter/internal/sys/memory"
)

// Request describes a batch. Its Memory and Threads bound all the files together,
// and a nil Format keeps each file's own.
type Request struct {
	job.Settings
	// Sources are files and folders. A file goes to Out under its base name, and
	// the contents of a folder keep their layout.
	Sources []string
	// Root, unless it is empty, holds all sources, and Out mirrors the layout below it.
	Root  string
	Out   string
	Shard Shard
}

// item is a file that was found.
type item struct {
	input string
	// output lies below Out, and has slashes on every system.
	output string
	// named is set for a source, as against a file within one.
	named bool
	// problem is what the search learnt against the file.
	problem error
}

// Plan is the files of one shard, in the order of their outputs.
type Plan struct {
	request Request
	items   []item
	// mask stands in the record for the mask's content.
	mask fingerprint
}

// NewPlan searches the sources. It writes nothing, and opens a file only if its
// extension does not settle its output's name, or if that clashes with another.
func NewPlan(ctx context.Context, request Request) (*Plan, error) {
	if request.Out == "" {
		return nil, errors.New("no output folder is named; give --out DIR")
	}
	if info, err := os.Stat(request.Out); err == nil && !info.IsDir() {
		return nil, &job.FileError{Name: request.Out, Err: errors.New("it is not a folder; give --out a folder")}
	}
	request.Memory = cmp.Or(request.Memory, memory.DefaultBudget())
	request.Threads = cmp.Or(request.Threads, runtime.GOMAXPROCS(0))
	found, err := search(ctx, &request)
	if err != nil {
		return nil, err
	}
	plan := &Plan{request: request, items: found.items}
	if request.Mask != "" {
		if plan.mask, err = identify(ctx, request.Mask, fingerprint{}); err != nil {
			return nil, &job.FileError{Name: request.Mask, Err: unreadable(err)}
		}
	}
	slices.SortFunc(plan.items, func(a, b item) int {
		return cmp.Or(strings.Compare(fold(a.output), fold(b.output)), strings.Compare(a.input, b.input))
	})
	plan.items = slices.CompactFunc(plan.items, func(a, b item) bool {
		return a.output == b.output && realPath(a.input) == realPath(b.input)
	})
	// Every shard checks every file, so that all refuse or none does.
	if err := plan.checkOutputs(found.withinOut); err != nil {
		return nil, err
	}
	if request.Shard.Count > 1 {
		plan.items = slices.Clone(slices.DeleteFunc(plan.items, func(it item) bool { return !request.Shard.owns(it.output) }))
	}
	return plan, nil
}

// Files counts the shard's files, images or not.
func (p *Plan) Files() int { return len(p.items) }

func (p *Plan) outputPath(it *item) string {
	return child(p.request.Out, filepath.FromSlash(it.output))
}

// find returns the first item whose output is name.
func (p *Plan) find(name string) (index int, found bool) {
	return slices.BinarySearchFunc(p.items, fold(name), func(it item, name string) int { return strings.Compare(fold(it.output), name) })
}

// checkOutputs refuses an output that two images share, or that is an input.
func (p *Plan) checkOutputs(inputsWithinOut map[string]bool) error {
	for i := range p.items {
		it := &p.items[i]
		if inputsWithinOut[fold(it.output)] && it.mayBeImage() {
			return fmt.Errorf("the output %q would replace an input; give --out another folder", p.outputPath(it))
		}
		for name := it.output; name != "."; name = path.Dir(name) {
			first, _ := p.find(name)
			for j := first; j < i && fold(p.items[j].output) == fold(name); j++ {
				other := &p.items[j]
				if !it.mayBeImage() || !other.mayBeImage() {
					continue
				}
				remedy := "give --root to keep their folders apart"
				if filepath.Dir(other.input) == filepath.Dir(it.input) {
					remedy = "rename one of them"
				}
				return fmt.Errorf("%q and %q would both need the name %q; %s", other.input, it.input, p.outputPath(other), remedy)
			}
		}
	}
	return nil
}

func (it *item) mayBeImage() bool {
	if it.problem == nil {
		_, it.problem = it.contentFormat()
	}
	if it.problem == nil {
		if file, err := imageio.Open(it.input, codec.ReadOptions{}); err == nil {
			file.Close()
		} else if errors.Is(it.asFailure(err), imageio.ErrNotImage) {
			it.problem = err
		}
	}
	return it.problem == nil
}

// fold maps names to one form where the usual file system takes them as one.
func fold(name string) string {
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		return strings.ToLower(name)
	}
	return name
}
