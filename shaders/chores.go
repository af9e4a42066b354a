package shaders

import "github.com/pdefilter/pdefilter/internal/compute"

// NewChore writes a pass that takes no step, on a state of so many axes and lanes.
func NewChore(chore compute.Chore, axes, lanes int) *compute.Pass {
	b, name, taps := blanks{Axes: axes, Lanes: lanes, Threads: texelThreads(axes)}, "", 0
	switch chore {
	case compute.Apron:
		name, b.Lanes, b.Threads, b.InPlace = "apron", 4, [3]int{64, 1, 1}, true
	case compute.RepackSingles:
		name, b.FromLanes = "repack", 1
	case compute.RepackFours:
		name, b.FromLanes = "repack", 4
	case compute.Restrict, compute.Subtract:
		name, b.Subtracts, b.NumberVectors, taps = "restrict", chore == compute.Subtract, 3, 1<<(2*axes)
	case compute.Prolong:
		name, b.NumberVectors, taps = "prolong", 3, 1<<axes
	case compute.Moved:
		name = "moved"
	case compute.Unpack:
		name, b.NumberVectors = "unpack", 2
	case compute.Pack, compute.Gather:
		name = map[compute.Chore]string{compute.Pack: "pack", compute.Gather: "gather"}[chore]
		b.Axes, b.Threads, b.NumberVectors, taps = 2, [3]int{256, 1, 1}, 2, 4
	}
	pass := &compute.Pass{Source: b.fill(name), Block: b.Threads, Threads: volume(b.Threads), Numbers: make([]int32, 4*b.NumberVectors), Cost: (2+taps)*loadCost + storeCost}
	pass.Work = compute.Work{Accesses: float64(2 + taps), Invocations: 1, Bytes: 8}
	if chore == compute.Apron {
		pass.Block = [3]int{b.Lanes, b.Threads[0], 1}
	} else if chore < compute.Pack {
		pass.Block[0] *= lanes
	}
	return pass
}
