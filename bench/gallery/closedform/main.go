// Closedform gives the gallery the library's exact solution of the shock filter.
// It takes the time as its argument, and turns a JSON array of samples into another.
package main

import (
	"encoding/json"
	"errors"
	"log"
	"os"
	"strconv"

	"github.com/pdefilter/pdefilter"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		log.Fatal(err)
	}
}

func run(args []string) error {
	if len(args) != 1 {
		return errors.New("usage: closedform TIME <signal.json")
	}
	time, err := strconv.ParseFloat(args[0], 64)
	if err != nil {
		return err
	}
	var signal []float64
	if err := json.NewDecoder(os.Stdin).Decode(&signal); err != nil {
		return err
	}
	exact, err := pdefilter.ShockClosedForm(signal, time)
	if err != nil {
		return err
	}
	return json.NewEncoder(os.Stdout).Encode(exact)
}
