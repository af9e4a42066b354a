package filter_test

import (
	"errors"
	"testing"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/run"
)

// Tiling trusts what a scheme declares, so that must be what its program does.
func TestProgramsMatchTheirDeclarations(t *testing.T) {
	texts := []string{
		"heat:solver=fsi", "perona-malik:sigma=1,solver=fsi", "edge-enhancing:rho=2,sigma=0", "coherence-shock:sigma=3,rho=0",
		"tv:channels=coupled", "denoise:scheme=isotropic", "sharpen:blur=0.1", "shock:keep-linear=true,detector=gradient",
		"denoise:quality=best",
	}
	for _, definition := range filter.Definitions() {
		texts = append(texts, definition.Name)
	}
	chain, err := filter.ParseChain(texts...)
	if err != nil {
		t.Fatal(err)
	}
	for _, chosen := range chain {
		for axes := 1; axes <= 3; axes++ {
			for channels := 1; channels <= 4; channels++ {
				outline, err := run.OutlineFor(filter.Chain{chosen}, filter.Space{Axes: axes, Spacing: [3]float64{0.8, 1.25, 2.5}, Channels: channels})
				if err != nil && (axes == 2 || !errors.Is(err, filter.ErrInvalid)) {
					t.Fatal(err)
				}
				for _, span := range filter.Stencils(outline.Spans()) {
					program := span.Scheme.Program()
					in, out := span.Scheme.Planes()
					if program.Reach() != filter.Reach(span.Scheme) || program.Inputs*program.Groups != in*channels || len(program.Outputs)*program.Groups != out*channels {
						t.Errorf("%v in %d-D with %d channels: the program reaches %v and turns %d planes into %d; declared are %v, %d and %d per channel",
							chosen, axes, channels, program.Reach(), program.Inputs*program.Groups, len(program.Outputs)*program.Groups, filter.Reach(span.Scheme), in, out)
					}
				}
			}
		}
	}
}
