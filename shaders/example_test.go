package shaders_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/pdefilter/pdefilter/shaders"
)

func ExampleSources() {
	sources, err := shaders.Sources("perona-malik:stencil=neighbor", 2, 1, shaders.Plain)
	if err != nil {
		log.Fatal(err)
	}
	version, _, _ := strings.Cut(sources[0], "\n")
	fmt.Println(len(sources), version)
	// Output: 1 #version 430 core
}
