package scheme_test

import (
	"errors"
	"testing"

	"github.com/pdefilter/pdefilter/internal/engine"
	"github.com/pdefilter/pdefilter/internal/scheme"
)

// Tiling trusts what a scheme declares, so that must be what its program does.
func TestProgramsMatchTheirDeclarations(t *testing.T) {
	texts := []string{
		"heat:solver=fsi", "perona-malik:sigma=1,solver=fsi", "edge-enhancing:rho=2,sigma=0", "coherence-shock:sigma=3,rho=0",
		"tv:channels=coupled", "denoise:scheme=isotropic", "sharpen:blur=0.1", "shock:keep-linear=true,detector=gradient",
	}
	for _, definition := range engine.Definitions() {
		texts = append(texts, definition.Name)
	}
	chain, err := engine.ParseChain(texts...)
	if err != nil {
		t.Fatal(err)
	}
	for _, filter := range chain {
		for axes := 1; axes <= 3; axes++ {
			for channels := 1; channels <= 4; channels++ {
				outline, err := engine.Chain{filter}.Outline(engine.Space{Axes: axes, Spacing: [3]float64{0.8, 1.25, 2.5}, Channels: channels})
				if err != nil && (axes == 2 || !errors.Is(err, engine.ErrFilter)) {
					t.Fatal(err)
				}
				for _, span := range engine.Stencils(engine.Spans(outline)) {
					program, err := scheme.Build(span.Scheme)
					if err != nil {
						t.Fatal(err)
					}
					in, out := span.Scheme.Planes()
					if program.Reach() != span.Scheme.Reach() || program.Inputs*program.Groups != in*channels || len(program.Outputs)*program.Groups != out*channels {
						t.Errorf("%v in %d-D with %d channels: the program reaches %v and turns %d planes into %d; declared are %v, %d and %d per channel",
							filter, axes, channels, program.Reach(), program.Inputs*program.Groups, len(program.Outputs)*program.Groups, span.Scheme.Reach(), in, out)
					}
				}
			}
		}
	}
}
