// Package pdefilter denoises and sharpens signals, pictures and volumes with
// partial differential equations, on a GPU through OpenGL or on all cores of the CPU.
//
// There are three steps: [Parse] a chain of filters, [Open] an engine, and apply the chain.
//
//   - [Engine.ApplyImage] filters an [image.Image].
//   - [Engine.Apply] filters float32 samples in any [Layout], such as a volume with its spacing.
//   - [Engine.Prepare] readies a chain for frame after frame, without allocation.
//
// Filters are written as on the command line: "name" or "name:key=value,key=value".
// `pdefilter filters` lists them. Contrast parameters are in the samples' own units,
// or a percentage of their range. Missing data (NaN, infinity, alpha 0) does not
// spread: it is filled from its surroundings for the run, and restored after it.
//
// Every type is safe for use by many goroutines. Bad input gives an error, never a panic.
package pdefilter
