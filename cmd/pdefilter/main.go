// Command pdefilter filters signals, pictures and volumes with partial differential equations.
package main

import "github.com/pdefilter/pdefilter/cmd/internal/cli"

func main() { cli.Main() }
