package compute

import (
	"cmp"
	"math"
)

// machine is a middling device of a vendor. Timings of real runs correct it for the one at hand.
type machine struct {
	// code is the instructions that the vendor's compiler makes of each kind of work, fitted to what make shader-stats prints.
	code Work
	// It runs so many instructions of one invocation in a second, and moves so many bytes.
	instructions, bytes float64
	// fill is the invocations that keep it busy.
	fill float64
}

var machines = map[Vendor]machine{
	NVIDIA:   {Work{Operations: 1.15, Accesses: 8.3, Invocations: 68}, 6e12, 400e9, 1 << 15},
	AMD:      {Work{Operations: 0.9, Accesses: 7, Invocations: 67}, 6e12, 400e9, 1 << 15},
	Intel:    {Work{Operations: 1.13, Accesses: 11.4, Invocations: 103}, 1e12, 50e9, 1 << 12},
	Software: {Work{Operations: 1, Accesses: 30, Invocations: 40}, 7e10, 20e9, 1},
}

// dispatchSeconds is the time of starting a pass and of its barrier.
const dispatchSeconds = 5e-6

// Instructions models what the vendor's compiler makes of some work.
func (v Vendor) Instructions(w Work) float64 {
	code := machines[cmp.Or(v, AMD)].code
	return code.Operations*w.Operations + code.Accesses*w.Accesses + code.Invocations*w.Invocations
}

// Seconds models the time of a pass over so many pixels, in all groups of planes.
func (v Vendor) Seconds(pass *Pass, pixels float64) float64 {
	m := machines[cmp.Or(v, AMD)]
	invocations := pixels * float64(pass.Threads) / float64(pass.Block[0]*pass.Block[1]*pass.Block[2])
	// Arithmetic and memory overlap in part.
	busy := math.Hypot(v.Instructions(pass.Work)/m.instructions, pass.Work.Bytes/m.bytes)
	return dispatchSeconds + pixels*busy*max(1, m.fill/invocations)
}
