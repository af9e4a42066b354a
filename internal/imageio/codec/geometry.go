package codec

import (
	"cmp"
	"math"
	"strings"

	"github.com/pdefilter/pdefilter/internal/planar"
)

// Units of length, in metres.
const (
	Millimetre = 1e-3
	Micrometre = 1e-6
	Angstrom   = 1e-10
)

// units has the usual symbol of each unit first.
var units = map[float64][]string{
	1: {"m", "meter", "metre"}, 1e-2: {"cm"}, Millimetre: {"mm", "millimeter", "millimetre"}, 1e-9: {"nm", "nanometer", "nanometre"}, 1e-12: {"pm"},
	Micrometre: {"\u00b5m", "\u03bcm", "\xb5m", `\u00B5m`, "um", "micron", "micrometer", "micrometre"},
	Angstrom:   {"\u00c5", "\u212b", "\xc5", `\u00C5`, `\u212B`, "A", "angstrom"}, 0.0254: {"in", "inch"},
}

// ParseUnit returns 0 for a name that it does not know.
func ParseUnit(name string) float64 {
	for metres, names := range units {
		for _, known := range names {
			if name == known || len(known) > 4 && strings.TrimSuffix(strings.ToLower(name), "s") == known {
				return metres
			}
		}
	}
	return 0
}

// UnitSymbol is empty for an unknown unit.
func UnitSymbol(metres float64) string {
	if names := units[metres]; names != nil {
		return names[0]
	}
	return ""
}

// UnitName is UnitSymbol in ASCII.
func UnitName(metres float64) string {
	return cmp.Or(map[float64]string{Micrometre: "um", Angstrom: "angstrom"}[metres], UnitSymbol(metres))
}

// Vector is a place or a step in space.
type Vector [3]float64

// Times scales the vector.
func (v Vector) Times(factor float64) Vector {
	return Vector{v[0] * factor, v[1] * factor, v[2] * factor}
}

// Minus is the step from w to v.
func (v Vector) Minus(w Vector) Vector { return Vector{v[0] - w[0], v[1] - w[1], v[2] - w[2]} }

// Dot is the scalar product.
func (v Vector) Dot(w Vector) float64 { return v[0]*w[0] + v[1]*w[1] + v[2]*w[2] }

// Cross is the vector product.
func (v Vector) Cross(w Vector) Vector {
	return Vector{v[1]*w[2] - v[2]*w[1], v[2]*w[0] - v[0]*w[2], v[0]*w[1] - v[1]*w[0]}
}

// Length is Euclid's.
func (v Vector) Length() float64 { return math.Sqrt(v.Dot(v)) }

// Placement is in a space whose axes point to the subject's right, front and head.
type Placement struct {
	// Origin is the centre of the first sample.
	Origin Vector
	// Steps lead from one sample to the next along x, y and z.
	Steps [3]Vector
}

// LeftBackHead has the signs that lead to and from the space of DICOM and ITK.
var LeftBackHead = Vector{-1, -1, 1}

// Scaled multiplies each coordinate by its factor.
func (p Placement) Scaled(factors Vector) *Placement {
	for i, factor := range factors {
		// Adding zero turns -0 into 0.
		p.Origin[i] = p.Origin[i]*factor + 0
		for axis := range p.Steps {
			p.Steps[axis][i] = p.Steps[axis][i]*factor + 0
		}
	}
	return &p
}

// ConvertUnit gives the page's lengths in another unit, if their own is known.
func (p *Page) ConvertUnit(metres float64) {
	if p.Unit == 0 {
		return
	}
	ratio := p.Unit / metres
	if p.Unit, p.Spacing = metres, Vector(p.Spacing).Times(ratio); p.Placement != nil {
		p.Placement = p.Placement.Scaled(Vector{ratio, ratio, ratio})
	}
}

// SetSpacing takes a header's spacing along an axis, or notes that it is of no use.
func (h *Header) SetSpacing(page *Page, axis int, spacing float64) {
	if spacing = math.Abs(spacing); planar.ValidateSpacing([3]float64{spacing}) == nil {
		page.Spacing[axis] = spacing
	} else {
		h.Note("unusable spacing taken as 1")
	}
}
