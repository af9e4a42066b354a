package simd

import (
	"fmt"
	"testing"

	"github.com/pdefilter/pdefilter/internal/conformance"
	"github.com/pdefilter/pdefilter/internal/engine"
)

func BenchmarkSteps(b *testing.B) {
	grey := engine.Shape{Width: 4096, Height: 4096, Depth: 1, Channels: 1}
	colour := engine.Shape{Width: 2048, Height: 2048, Depth: 1, Channels: 3}
	volume := engine.Shape{Width: 256, Height: 256, Depth: 256, Channels: 1}
	images := map[engine.Shape]*engine.Image{}
	for _, row := range []struct {
		name, filter string
		shape        engine.Shape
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
		for _, tier := range Tiers() {
			b.Run(fmt.Sprint(row.name, "/", tier.Name), func(b *testing.B) {
				if images[row.shape] == nil {
					images[row.shape] = conformance.Pattern(row.shape, 1)
				}
				chain, err := engine.ParseChain(row.filter)
				if err != nil {
					b.Fatal(err)
				}
				backend, src, dst := open(b, Options{Tier: tier}), images[row.shape], engine.NewImage(row.shape)
				apply := func() int {
					result, err := engine.Apply(b.Context(), backend, dst, src, chain, nil)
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
