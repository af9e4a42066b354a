package shaders

import (
	"cmp"
	"math"

	"github.com/pdefilter/pdefilter/internal/compute"
)

// room bounds the shaders for a kind of device. On hardware the bounds keep every shader from spilling
// registers, and leave AMD half of its waves. make shader-stats holds them to that.
type room struct {
	// A turn of a march has at most so many operations, values that are carried to the next and
	// samples loaded. live bounds those values together with the results.
	operations, carried, loaded, live int
	// length is the turns of a march, and threads its work group.
	length  int
	threads [3]int
	// plainSamples bounds those that a plain pass loads and stores.
	plainSamples int
	// tiledValues bounds those that an invocation's cells need at once.
	tiledValues int
}

// A plain pass is kept within these bounds, so that it compiles quickly and its
// uniforms fit the 512 components that every driver has.
const plainOperations, plainAccesses = 900, 48

var rooms = map[compute.Vendor]room{
	compute.NVIDIA: {operations: 2000, carried: 72, loaded: 96, live: 112, plainSamples: 96, tiledValues: 96},
	compute.AMD:    {operations: 2000, carried: 30, loaded: 40, live: 62, plainSamples: 48, tiledValues: 48},
	compute.Intel:  {operations: 2000, carried: 56, loaded: 64, live: 84, plainSamples: 48, tiledValues: 48},
	// A CPU spills cheaply. A longer loop than this gains nothing more, and is slow to compile.
	compute.Software: {
		operations: 5200, carried: 640, loaded: 480, live: math.MaxInt, length: 128, threads: [3]int{8, 1, 1},
		plainSamples: math.MaxInt, tiledValues: math.MaxInt,
	},
}

func roomFor(target compute.Target, axes int) room {
	r := rooms[cmp.Or(target.Vendor, compute.AMD)]
	if target.Vendor != compute.Software {
		// A GPU wants many invocations.
		if r.length, r.threads = 32, [3]int{64, 1, 1}; axes == 3 {
			r.threads = [3]int{16, 4, 1}
		} else if axes == 1 {
			// With no rows to trail each other, all its steps' values are live at once.
			r.operations = 300
		}
	}
	if axes == 1 {
		r.length = 1
	}
	return r
}
