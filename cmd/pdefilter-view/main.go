// Command pdefilter-view tries filters on an image in a live window.
package main

import "github.com/pdefilter/pdefilter/cmd/internal/viewer"

func main() { viewer.Main() }
