package engine_test

import (
	"context"
	"fmt"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
)

func Example() {
	signal := engine.Image{Width: 5, Data: []float32{0, 0, 8, 0, 0}}
	filters, err := engine.Apply(context.Background(), cpuref.Backend{}, signal, "heat:steps=1,tau=0.25")
	fmt.Println(signal.Data, filters, err)
	// Output: [0 2 4 2 0] [heat:steps=1,tau=0.25,unsafe=false,solver=explicit] <nil>
}
