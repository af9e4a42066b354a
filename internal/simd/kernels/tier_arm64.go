package kernels

var neon = &Tier{Name: "NEON", Slowness: 2, Vectors: true, kernels: neonKernels[:], Emit: emitVectors}

// Every arm64 processor has NEON.
func vectorTiers() []*Tier { return []*Tier{neon} }
