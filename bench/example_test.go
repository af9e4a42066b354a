//go:build linux && cgo

package bench_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pdefilter/pdefilter/bench"
	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/host"
)

func Example() {
	gl, err := host.Open(host.Options{})
	if err != nil {
		log.Fatal(err)
	}
	defer gl.Close()
	report, err := bench.Run(context.Background(), bench.Options{
		Contenders: []bench.Contender{{Backend: gl}, {Backend: cpuref.Backend{}}},
		Inputs:     []bench.Input{bench.Photograph(bench.Shape{Width: 64, Height: 64})},
		Chains:     [][]string{{"perona-malik:steps=5"}},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	// report.Table() has the rates.
	for _, result := range report.Cases[0].Results {
		fmt.Println(result.Backend, result.Steps, "steps, within 0.01 of the reference:", *result.Distance < 0.01)
	}
	// Output:
	// gl 5 steps, within 0.01 of the reference: true
	// ref 5 steps, within 0.01 of the reference: true
}
