// Package testimages embeds the two photographs that the tests, the benchmark and the demo use.
// Both are in the public domain (CC0) and come from scikit-image's sample data.
package testimages

import _ "embed" // for the go:embed lines

// Camera is a 512x512 8-bit grey PNG by Lav Varshney. Callers must not change it.
//
//go:embed camera.png
var Camera []byte

// Coffee is a 600x400 8-bit RGB PNG by Rachel Michetti. Callers must not change it.
//
//go:embed coffee.png
var Coffee []byte
