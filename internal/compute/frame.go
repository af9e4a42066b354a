package compute

// The image units. All hold two-dimensional array textures, bound layered.
const (
	UnitBefore = iota
	UnitAfter
	UnitScratch
	UnitSource
	Units
)

// Placement says where planes lie in an array texture. A plane takes a layer for
// each z. Where layers are too few, 1<<FoldShift planes lie below each other.
type Placement struct {
	// Pad is the texels before a plane's first sample.
	Pad [3]int32
	// Lanes is the samples in a texel.
	Lanes int32
	// Rows and Layers are the extent of a plane with its padding.
	Rows, Layers        int32
	FoldShift, FoldMask int32
}

// Corner is the texel of a plane's first sample.
func (l Placement) Corner(plane int) [3]int32 {
	p := int32(plane)
	return [3]int32{l.Pad[0], l.Pad[1] + (p&l.FoldMask)*l.Rows, l.Pad[2] + (p>>l.FoldShift)*l.Layers}
}

// FrameVectors is the length of the uniform array "frame".
const FrameVectors = 10

// Frame is the uniform array "frame": where a dispatch works. All is in pixels.
type Frame struct {
	Size   [3]int32
	Groups int32
	// First is added to each work group's number. Group says which group of
	// planes is meant. With fewer than three axes, the work group's z is added to it.
	First [3]int32
	Group int32
	// Low and High bound the pixels to compute.
	Low    [3]int32
	Steps  int32
	High   [3]int32
	_      int32
	Block  [3]int32
	_      int32
	Origin [3]int32
	_      int32

	State, Scratch Placement
}
