package simd

import (
	"fmt"
	"testing"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/run"
	"github.com/pdefilter/pdefilter/internal/simd/kernels"
	"github.com/pdefilter/pdefilter/internal/testkit/conformance"
)

func BenchmarkSteps(b *testing.B) {
	grey := planar.Shape{Width: 4096, Height: 4096, Depth: 1, Channels: 1}
	colour := planar.Shape{Width: 2048, Height: 2048, Depth: 1, Channels: 3}
	volume := planar.Shape{Width: 256, Height: 256, Depth: 256, Channels: 1}
	images := map[planar.Shape]*planar.Image{}
	for _, row := range []struct {
		name, filter string
		shape        planar.Shape
	}{
		{"lone", "perona-malik:lambda=9,stencil=neighbor,steps=1", grey},
		{"neighbor", "perona-malik:lambda=9,stencil=neighbor,steps=32", grey},
		{"central", "perona-malik:lambda=9,steps=32", grey},
		{"sigma", "perona-malik:lambda=9,sigma=1,steps=32", grey},
		{"staggered", "perona-malik:lambda=9,stencil=staggered,diffusivity=exponential,steps=32", grey},
		{"fourth", "fourth-order:lambda=9,steps=32", grey},
		{"shock", "shock:steps=32", grey},
		{"colour", "perona-malik:lambda=9,stencil=neighbor,diffusivity=exponential,steps=20", colour},
		{"volume", "perona-malik:lambda=9,steps=12", volume},
	} {
		for _, tier := range kernels.Tiers() {
			b.Run(fmt.Sprint(row.name, "/", tier.Name), func(b *testing.B) {
				if images[row.shape] == nil {
					images[row.shape] = conformance.Pattern(row.shape, 1)
				}
				chain, err := filter.ParseChain(row.filter)
				if err != nil {
					b.Fatal(err)
				}
				backend, src, dst := open(b, Options{Tier: tier}), images[row.shape], planar.NewImage(row.shape)
				apply := func() int {
					result, err := run.Apply(b.Context(), backend, dst, src, chain, run.Options{})
					if err != nil {
						b.Fatal(err)
					}
					return result.Steps * src.Samples()
				}
				work := apply()
				for b.Loop() {
					apply()
				}
				b.ReportMetric(float64(work)*float64(b.N)/b.Elapsed().Seconds()/1e6, "Msample-steps/s")
			})
		}
	}
}
