// Package trained holds the weights of the trained diffusion, and fits them to a noise model. train/network.py is the same computation.
package trained

import (
	"embed"
	"encoding/binary"
	"fmt"
	"sync"

	"github.com/pdefilter/pdefilter/internal/planar"
	"github.com/pdefilter/pdefilter/internal/stencil"
)

// Latest is the newest version. Reports name it, so released weights never change; better ones get a folder of their own.
const Latest = 1

//go:embed v1
var files embed.FS

// Tap is a neighbour in one of a network's planes.
type Tap struct {
	Plane  int
	Offset [3]int
}

// Network is a design with its weights.
type Network struct {
	stencil.BankShape
	// Neighbours has those of each plane in turn.
	Neighbours []Tap
	// Planes is 1, or 3 for brightness and two colours.
	Planes int
	// resolutions has the steps of each, from the finest on.
	resolutions [][]step
}

// step has its matrices row after row. leanings has a row for each setting, and a column for each trait.
type step struct{ analysis, coupling, synthesis, leanings []float32 }

// The networks.
var (
	Grey   = design("grey", 2, []int{2}, 24, 8, 2, 1, 1)
	Colour = design("colour", 2, []int{2, 1, 1}, 36, 7, 2, 1, 1)
	Volume = design("volume", 3, []int{1}, 24, 5, 1, 1)
)

// design takes the radius of each plane's cube of taps, and the steps of each resolution.
func design(name string, axes int, radii []int, filters int, steps ...int) func() *Network {
	return sync.OnceValue(func() *Network {
		n := &Network{Planes: len(radii)}
		for plane, radius := range radii {
			side, depth := 2*radius+1, radius*(axes-2)
			for i := range side * side * (2*depth + 1) {
				if offset := [3]int{i%side - radius, i/side%side - radius, i/(side*side) - depth}; offset != [3]int{} {
					n.Neighbours = append(n.Neighbours, Tap{plane, offset})
				}
			}
		}
		n.BankShape = stencil.BankShape{Taps: len(n.Neighbours), Filters: filters}
		data, err := files.ReadFile(fmt.Sprintf("v%d/%s.f16", Latest, name))
		if err != nil {
			panic(err) // The files are part of the program.
		}
		take := func(count int) []float32 {
			numbers := make([]float32, count)
			for i := range numbers {
				numbers[i], data = planar.FromHalf(binary.LittleEndian.Uint16(data)), data[2:]
			}
			return numbers
		}
		for _, count := range steps {
			resolution := make([]step, count)
			for i := range resolution {
				resolution[i] = step{take(filters * n.Taps), take(filters * filters), take(n.Taps * filters), take((3*filters + n.parts()) * 5 * n.parts())}
			}
			n.resolutions = append(n.resolutions, resolution)
		}
		return n
	})
}

// parts counts those of the noise model that the network takes.
func (n *Network) parts() int { return min(n.Planes, 2) }

// Resolutions counts those that have steps.
func (n *Network) Resolutions() int { return len(n.resolutions) }

// Steps counts those of a resolution.
func (n *Network) Steps(octave int) int { return len(n.resolutions[octave]) }
