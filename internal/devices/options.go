// Package devices chooses where a job runs, recovers when a device fails, and explains what cannot run here.
package devices

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/shaders"
)

// The names of backends.
const (
	Auto = "auto"
	GL   = "gl"
	CPU  = "cpu"
	Ref  = "ref"
)

// The precisions of the CPU backend.
const (
	Exact = "exact"
	Fast  = "fast"
)

// Options say which backend to use. The zero value picks the fastest.
type Options struct {
	// Backend is Auto (or empty), GL, CPU or Ref. Auto takes a hardware GPU, else
	// the CPU. GL accepts a software rasteriser. A named backend never falls back.
	Backend string
	// Device is empty for any, or OpenGL devices by their numbers in Survey,
	// separated by commas. It turns Auto into GL. A single job takes the first,
	// and a number given twice gets two contexts.
	Device string
	// Threads bounds the CPU backend. Zero means all cores.
	Threads int
	// Precision is Exact (or empty), or Fast. Only the CPU backend has both.
	Precision string
	// Schedule is "auto" (or empty), "plain", "tiled" or "marching".
	Schedule string
	// GPUs, unless it is nil, stands in for the machine's. It opens at least one, and at most limit.
	GPUs func(limit int) ([]GPU, error)
}

// choice is options that have been checked.
type choice struct {
	backend  string
	devices  []int
	threads  int
	fast     bool
	schedule shaders.Schedule
}

// Check finds what is wrong with the options themselves, whatever the machine.
func (o Options) Check() error {
	_, err := o.parse()
	return err
}

func (o Options) parse() (choice, error) {
	c := choice{backend: strings.ToLower(o.Backend), threads: o.Threads, fast: strings.EqualFold(o.Precision, Fast)}
	switch c.backend {
	case "":
		c.backend = Auto
	case Auto, GL, CPU, Ref:
	default:
		return c, fmt.Errorf("unknown backend %q; use auto, gl, cpu or ref", o.Backend)
	}
	if o.Threads < 0 {
		return c, fmt.Errorf("threads is %d; give a positive count, or 0 for all cores", o.Threads)
	}
	if !c.fast && o.Precision != "" && !strings.EqualFold(o.Precision, Exact) {
		return c, fmt.Errorf("unknown precision %q; use exact or fast", o.Precision)
	}
	var err error
	if c.schedule, err = shaders.ParseSchedule(o.Schedule); err != nil || o.Device == "" {
		return c, err
	}
	if c.backend == CPU || c.backend == Ref {
		return c, fmt.Errorf("device %q is for OpenGL, but the backend is %s; drop one of them", o.Device, c.backend)
	}
	c.backend = GL
	for text := range strings.SplitSeq(o.Device, ",") {
		number, err := strconv.Atoi(strings.TrimSpace(text))
		if err != nil || number < 0 {
			return c, fmt.Errorf("device %q is no device's number; `pdefilter devices` lists them", text)
		}
		c.devices = append(c.devices, number)
	}
	return c, nil
}
