package shaders

import (
	"fmt"
	"strconv"
	"strings"
)

// plane is a group's plane in one of the images that a shader has.
type plane struct {
	image string
	index int
	// mirrors marks the axes along which the plane is read through mirrored
	// indices. Along the others its padding holds the values.
	mirrors [3]bool
}

// statePlane is a plane of the state before the step. Four lanes cannot be mirrored by index.
func statePlane(index, lanes int) plane {
	return plane{image: "before", index: index, mirrors: [3]bool{lanes == 1, true, true}}
}

func resultPlane(index int) plane { return plane{image: "after", index: index} }

// number is an integer with its role, since those of different roles are equal only by chance.
type number struct {
	role  string
	value int
}

func (e *emitter) number(n number) string {
	if !e.tabled {
		return strconv.Itoa(n.value)
	}
	if e.numbered[n] == "" {
		e.numbered[n] = component("numbers", len(e.numbers))
		e.numbers = append(e.numbers, int32(n.value))
	}
	return e.numbered[n]
}

// index is the position of the pixel d from p along an axis.
func (e *emitter) index(axis, d int) string {
	p := "p." + "xyz"[axis:axis+1]
	if d == 0 {
		return p
	}
	return e.name(e.codeFor(axis), "int", p+" + "+e.number(number{p, d}))
}

func (e *emitter) mirrored(axis, d int) string {
	i := e.index(axis, d)
	value := fmt.Sprintf("mirror(%s, %d)", i, axis)
	if e.inside[axis] {
		// One pixel out, mirroring is repeating the edge.
		switch d {
		case 0:
			return i
		case -1:
			value = fmt.Sprintf("max(%s, 0)", i)
		case 1:
			value = fmt.Sprintf("min(%s, size[%d] - 1)", i, axis)
		}
	}
	return e.name(e.codeFor(axis), "int", value)
}

// address is that of the texel that starts at a pixel.
func (e *emitter) address(p plane, at [3]int) string {
	layout := "STATE"
	if p.image == "scratch" {
		layout = "SCRATCH"
	}
	corner := e.name(&e.prologue, "ivec3", fmt.Sprintf("corner(%s, %s * groups + group)", layout, e.number(number{p.image, p.index})))
	indices := [3]string{"0", "0", "0"}
	for axis := range e.program.Axes {
		if p.mirrors[axis] {
			indices[axis] = e.mirrored(axis, at[axis])
		} else {
			indices[axis] = e.index(axis, at[axis])
		}
	}
	if e.lanes == 4 {
		indices[0] += " >> 2"
	}
	return corner + " + ivec3(" + strings.Join(indices[:], ", ") + ")"
}

func (e *emitter) load(p plane, at [3]int) string {
	lane := at[0] & (e.lanes - 1)
	at[0] -= lane
	value := "imageLoad(" + p.image + ", " + e.address(p, at) + ")"
	if e.names[value] == "" {
		e.loads++
	}
	return e.name(&e.body, "vec4", value) + "." + "xyzw"[lane:lane+1]
}

// store returns the statement that writes a texel, whose samples it gets from value.
func (e *emitter) store(p plane, at [3]int, value func(at [3]int) string) string {
	samples := make([]string, e.lanes)
	for lane := range samples {
		samples[lane] = value(shifted(at, [3]int{lane}))
	}
	e.stores++
	return fmt.Sprintf("imageStore(%s, %s, vec4(%s));\n", p.image, e.address(p, at), strings.Join(samples, ", "))
}
