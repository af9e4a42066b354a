package nifti

import (
	"cmp"
	"math"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// units has the unit of length for each code.
var units = [8]float64{1: 1, 2: codec.Millimetre, 3: codec.Micrometre}

// placement prefers the sform, as most readers do.
func (d *description) placement() *codec.Placement {
	p := &codec.Placement{}
	switch {
	case d.SformCode > 0:
		for i := range 3 {
			p.Steps[0][i], p.Steps[1][i], p.Steps[2][i], p.Origin[i] = d.Sform[4*i], d.Sform[4*i+1], d.Sform[4*i+2], d.Sform[4*i+3]
		}
	case d.QformCode > 0:
		// The quaternion (w, v) turns each axis.
		v := codec.Vector(d.Qform[:3])
		w := math.Sqrt(max(1-v.Dot(v), 0))
		for axis := range p.Steps {
			var e codec.Vector
			e[axis] = cmp.Or(math.Abs(d.Pixdim[axis+1]), 1)
			if axis == 2 && d.Pixdim[0] < 0 {
				e = e.Times(-1)
			}
			t := v.Cross(e).Times(-2)
			p.Steps[axis] = e.Minus(t.Times(w)).Minus(v.Cross(t))
		}
		p.Origin = codec.Vector(d.Qform[3:])
	default:
		return nil
	}
	return p
}

// setGeometry describes a page that another format read.
func (d *description) setGeometry(page codec.Page) {
	switch {
	case page.Unit < 1e-4:
		page.ConvertUnit(codec.Micrometre)
	case page.Unit < 1:
		page.ConvertUnit(codec.Millimetre)
	}
	for code, unit := range units {
		if unit == page.Unit && unit != 0 {
			d.Units = int32(code)
		}
	}
	d.Pixdim = [8]float64{1, 1, 1, 1, 1, 1, 1, 1}
	for axis, spacing := range page.Spacing {
		d.Pixdim[axis+1] = cmp.Or(spacing, 1)
	}
	if page.Placement == nil {
		return
	}
	const scanner = 1
	origin, steps := page.Placement.Origin, page.Placement.Steps
	for i := range 3 {
		copy(d.Sform[4*i:], []float64{steps[0][i], steps[1][i], steps[2][i], origin[i]})
	}
	for axis, step := range steps {
		d.Pixdim[axis+1], steps[axis] = cmp.Or(step.Length(), 1), step.Times(1/step.Length())
	}
	volume := steps[0].Cross(steps[1]).Dot(steps[2])
	// A quaternion cannot hold the shear of a tilted gantry.
	if d.SformCode = scanner; math.Abs(volume) > 1-1e-5 {
		d.QformCode, d.Pixdim[0] = scanner, math.Copysign(1, volume)
		steps[2] = steps[2].Times(d.Pixdim[0])
		v := quaternion(steps)
		d.Qform = [6]float64{v[0], v[1], v[2], origin[0], origin[1], origin[2]}
	}
}

// quaternion gives the vector part of the rotation that takes the axes to x, y and z, with the real part not negative.
func quaternion(axes [3]codec.Vector) codec.Vector {
	x, y, z := axes[0], axes[1], axes[2]
	// Row i is the quaternion times four times its part i. The largest is the most exact.
	rows := [4][4]float64{
		{1 + x[0] + y[1] + z[2], y[2] - z[1], z[0] - x[2], x[1] - y[0]},
		{y[2] - z[1], 1 + x[0] - y[1] - z[2], x[1] + y[0], z[0] + x[2]},
		{z[0] - x[2], x[1] + y[0], 1 - x[0] + y[1] - z[2], y[2] + z[1]},
		{x[1] - y[0], z[0] + x[2], y[2] + z[1], 1 - x[0] - y[1] + z[2]},
	}
	best := 0
	for i := range rows {
		if rows[i][i] > rows[best][best] {
			best = i
		}
	}
	v, w := codec.Vector(rows[best][1:]), rows[best][0]
	return v.Times(math.Copysign(1, w) / math.Hypot(w, v.Length()))
}
