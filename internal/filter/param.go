package filter

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Kind is the sort of value that a parameter takes.
type Kind uint8

// The kinds of parameter.
const (
	// Number is a real number.
	Number Kind = iota
	// Contrast is a number in the file's units, or a percentage of the range R.
	Contrast
	// Integer is a whole number.
	Integer
	// Choice is one of the parameter's Choices.
	Choice
	// Lists are a list of numbers for each channel, such as 2/7.5+1/3.
	Lists
	// Curves are a curve for each channel, as its knots x:y in rising order of x, such as 0:1/255:4.
	Curves
)

// Param is the one declaration of a parameter. Parsing, validation, help, the
// reference page and the viewer's sliders derive from it.
type Param struct {
	Name string
	Kind Kind
	// Doc tells what the parameter does to the picture, and what it costs.
	Doc string
	// Default is a value as a user would write it. Where it is empty, Otherwise
	// says what happens without the parameter.
	Default, Otherwise string
	// Lengthwise marks a Default that is for a least spacing of 1, and grows in proportion to it.
	Lengthwise bool
	// Choices are in the order of the constants that stand for them.
	Choices []string
	// Min and Max bound a number. With Positive set, zero is refused too.
	Min, Max float64
	Positive bool
	// Typical is the range that a slider offers; for a Contrast, in percent of R.
	// It is zero for a parameter that suits no slider.
	Typical [2]float64
	// Longest bounds the entries of a list or a curve.
	Longest int
	// Excludes names the parameters that cannot be given beside this one.
	Excludes []string
	// Joint marks those that are measured together, and mean nothing without each other.
	Joint bool
}

// Clashes reports whether two parameters cannot both be given.
func (p *Param) Clashes(other *Param) bool {
	return slices.Contains(p.Excludes, other.Name) || slices.Contains(other.Excludes, p.Name)
}

// Limits says which values the parameter takes.
func (p *Param) Limits() string {
	switch p.Kind {
	case Choice:
		return strings.Join(p.Choices, ", ")
	case Integer:
		return fmt.Sprintf("a whole number from %.0f to %.0f", p.Min, p.Max)
	}
	limits := "a number from " + formatNumber(p.Min)
	if p.Positive {
		limits = "a number above 0"
	}
	if p.Max < unbounded {
		limits += " up to " + formatNumber(p.Max)
	}
	switch p.Kind {
	case Contrast:
		limits += ", in the file's units or as a percentage of the range, such as 4%"
	case Lists:
		limits = fmt.Sprintf("lists joined by +, of up to %d entries joined by /, each %s", p.Longest, limits)
	case Curves:
		limits = fmt.Sprintf("curves joined by +, of up to %d knots x:y joined by /, with x rising and y %s", p.Longest, limits)
	}
	return limits
}

// unbounded is the Max of a number that only float32 limits.
const unbounded = 1e37

// value is a parsed parameter. A choice is held as its index.
type value struct {
	number  float64
	percent bool
	// rows are the lists, or the curves with each knot's x and y in turn.
	rows [][]float64
}

func (p *Param) admits(number float64) bool {
	return number >= p.Min && number <= p.Max && (number > 0 || !p.Positive) && (p.Kind != Integer || number == math.Trunc(number))
}

func (p *Param) refusal(text string) error {
	return fmt.Errorf("%s cannot be %q; give %s", p.Name, text, p.Limits())
}

func (p *Param) parse(text string) (value, error) {
	if p.Kind == Choice {
		index := slices.Index(p.Choices, strings.ToLower(text))
		if index < 0 {
			return value{}, fmt.Errorf("unknown %s %q%s", p.Name, text, Suggest(text, p.Choices))
		}
		return value{number: float64(index)}, nil
	}
	if p.Kind == Lists || p.Kind == Curves {
		return p.parseRows(text)
	}
	digits, percent := strings.CutSuffix(text, "%")
	number, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if err != nil || !p.admits(number) || percent && p.Kind != Contrast {
		return value{}, p.refusal(text)
	}
	return value{number: number, percent: percent}, nil
}

func (p *Param) format(v value) string {
	switch {
	case p.Kind == Choice:
		return p.Choices[int(v.number)]
	case p.Kind == Integer:
		return strconv.FormatFloat(v.number, 'f', 0, 64)
	case v.rows != nil:
		return p.formatRows(v.rows)
	case v.percent:
		return formatNumber(v.number) + "%"
	}
	return formatNumber(v.number)
}

// formatNumber gives the shortest text that parses back to x.
func formatNumber(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// tidy rounds a derived value to seven digits, so that a report shows it whole.
func tidy(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 7, 64), 64)
	return rounded
}

var booleanChoices = []string{"false", "true"}
