package text

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// notation is a way to write numbers.
type notation struct {
	point, thousands string
	grouped          *regexp.Regexp
}

var (
	decimalPoint = notation{".", ",", regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)}
	decimalComma = notation{",", ".", regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)}

	missingMarks = []string{"NA", "N/A", "#N/A", "NULL", "NONE", "-NAN"}
)

func (n notation) parse(text string) (value float64, ok bool) {
	if strings.Contains(text, n.thousands) {
		if !n.grouped.MatchString(text) {
			return 0, false
		}
		text = strings.ReplaceAll(text, n.thousands, "")
	}
	value, err := strconv.ParseFloat(strings.Replace(text, n.point, ".", 1), 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return math.MaxFloat64, true
	case err != nil:
		// Na is sodium, and so a heading.
		return math.NaN(), text != "Na" && slices.Contains(missingMarks, strings.ToUpper(text))
	}
	return value, true
}

func (n notation) fits(c cell) bool {
	_, ok := n.parse(c.text)
	return ok
}

func isNumber(text string) bool {
	return decimalPoint.fits(cell{text: text}) || decimalComma.fits(cell{text: text})
}

// notation settles what the column's commas mean, or says why it cannot.
func (c *column) notation() (notation, error) {
	comma := slices.IndexFunc(c.cells, func(c cell) bool { return strings.Contains(c.text, ",") })
	if comma < 0 {
		return decimalPoint, nil
	}
	if c.hasTwoColumns() {
		return notation{}, c.cells[comma].fault(severalColumns)
	}
	notPoint := slices.IndexFunc(c.cells, func(c cell) bool { return !decimalPoint.fits(c) })
	notComma := slices.IndexFunc(c.cells, func(c cell) bool { return !decimalComma.fits(c) })
	switch {
	case notPoint < 0 && notComma < 0:
		return notation{}, c.cells[comma].fault("may have a decimal comma or a thousands separator; save the numbers with a decimal point and no separator")
	case notPoint < 0:
		return decimalPoint, nil
	case notComma < 0:
		return decimalComma, nil
	}
	return notation{}, c.cells[max(notPoint, notComma)].fault("mixes decimal commas and points with the lines above; use one of them throughout")
}

// hasTwoColumns tells lines such as "3,17" from decimal commas: each has a
// comma, and either the title has two names or the first parts count the lines.
func (c *column) hasTwoColumns() bool {
	counts, start := len(c.cells) > 2, 0
	for i, cell := range c.cells {
		first, _, found := strings.Cut(cell.text, ",")
		if !found {
			return false
		}
		n, err := strconv.Atoi(first)
		if i == 0 {
			start = n
		}
		counts = counts && err == nil && n == start+i
	}
	title := c.title.text
	oneQuotedName := strings.HasPrefix(title, `"`) && strings.IndexByte(title[1:], '"') == len(title)-2
	return counts || strings.Contains(title, ",") && !oneQuotedName
}

// values parses the cells, and tells the header what was assumed and narrowed.
func (c *column) values(header *codec.Header) ([]float32, error) {
	style, err := c.notation()
	if err != nil {
		return nil, err
	}
	if style == decimalComma {
		header.Assumed = "commas taken as decimal commas"
	}
	if slices.ContainsFunc(strings.Fields(c.title.text), func(word string) bool { return startsLikeNumber(word) && isNumber(word) }) {
		header.Note(c.title.fault("was taken as a heading, not as a value").Error())
	}
	values, narrowed := make([]float32, len(c.cells)), false
	for i, cell := range c.cells {
		value, _ := style.parse(cell.text)
		if values[i] = float32(value); math.IsInf(float64(values[i]), 0) && !math.IsInf(value, 0) {
			return nil, cell.fault("is too large for float32; scale the signal down")
		}
		if !narrowed && float64(values[i]) != value && !math.IsNaN(value) {
			written, _ := strconv.ParseFloat(strconv.FormatFloat(float64(values[i]), 'e', -1, 32), 64)
			narrowed = written != value
		}
	}
	if narrowed {
		header.Note("numbers narrowed to float32, which holds about 7 digits")
	}
	return values, nil
}
