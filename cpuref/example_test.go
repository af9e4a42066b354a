package cpuref_test

import (
	"context"
	"fmt"

	"github.com/pdefilter/pdefilter/cpuref"
	"github.com/pdefilter/pdefilter/engine"
)

func Example() {
	edge := engine.Image{Width: 6, Data: []float32{0, 0, 1, 7, 8, 8}}
	_, err := engine.Apply(context.Background(), cpuref.Backend{}, edge, "shock:switch=sign,steps=1,tau=0.5")
	fmt.Println(edge.Data, err)
	// Output: [0 0 0.5 7.5 8 8] <nil>
}
