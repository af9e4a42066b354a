//go:build linux && cgo

package host_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/host"
	"github.com/pdefilter/pdefilter/shaders"
)

func Example() {
	backend, err := host.Open(host.Options{Schedule: shaders.Plain})
	if err != nil {
		log.Fatal(err)
	}
	defer backend.Close()
	signal := engine.Image{Width: 5, Data: []float32{0, 0, 8, 0, 0}}
	_, err = engine.Apply(context.Background(), backend, signal, "heat:steps=1,tau=0.25")
	fmt.Println(backend.Device().Backend, signal.Data, err)
	// Output: gl [0 2 4 2 0] <nil>
}
