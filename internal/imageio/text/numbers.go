package text

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// notation is a way to write numbers.
type notation struct {
	point string
	// thousands has the marks that may part groups of digits, and grouped matches such a number.
	thousands string
	grouped   *regexp.Regexp
}

func newNotation(point, thousands string) *notation {
	thousands += "' \u2019\u00a0\u202f"
	return &notation{point, thousands, regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([` + thousands + `]\d{3})+([` + point + `]\d*)?$`)}
}

var (
	decimalPoint, decimalComma = newNotation(".", ","), newNotation(",", ".")

	missingMarks = []string{"NA", "N/A", "#N/A", "#NV", "NULL", "NONE", "NAN", "-NAN", "-", "--", "?"}
	// respell takes the minus of typesetters and the exponent of Fortran.
	respell = strings.NewReplacer("\u2212", "-", "D+", "e+", "D-", "e-")
)

func (n *notation) parse(text string) (value float64, ok bool) {
	if n.point == "." {
		if value, err := strconv.ParseFloat(text, 64); err == nil {
			return value, !math.IsNaN(value)
		}
	}
	if strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf || r == 'D' }) {
		text = respell.Replace(width.Fold.String(text))
	}
	if strings.ContainsAny(text, n.thousands) {
		if !n.grouped.MatchString(text) {
			return 0, false
		}
		text = strings.Join(strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(n.thousands, r) }), "")
	}
	value, err := strconv.ParseFloat(strings.Replace(text, n.point, ".", 1), 64)
	if errors.Is(err, strconv.ErrRange) {
		return math.MaxFloat64, true
	}
	return value, err == nil && !math.IsNaN(value)
}

func (n *notation) fits(text string) bool {
	_, ok := n.parse(text)
	return ok
}

// format gives the shortest text that reads back as the value.
func (n *notation) format(value float32, whole bool) string {
	style := byte('f')
	if size := max(value, -value); !whole && size != 0 && (size < 1e-4 || size >= 1e16) {
		style = 'e'
	}
	text := strconv.FormatFloat(float64(value), style, -1, 32)
	if n == decimalComma {
		// A fourth decimal keeps the comma from looking like a thousands separator.
		if text = strings.Replace(text, ".", ",", 1); decimalPoint.grouped.MatchString(text) {
			text += "0"
		}
	}
	return text
}

// kind is what a cell holds.
type kind byte

const (
	empty kind = iota
	missing
	number
	// stamp is a date, a time of day, or both.
	stamp
	word
)

const (
	datePattern  = `\d{4}-\d\d|\d{1,4}[-./]\d\d?[-./]\d{1,4}|\d\d?[- ]\pL{3}[- ]\d{2,4}|\pL{3} \d\d?, \d{4}`
	clockPattern = `\d+:\d\d(:\d\d)?([.,]\d+)?( ?[AP]M)?( ?(Z|UTC|GMT|[+-]\d\d:?\d\d))?`
)

var stampPattern = regexp.MustCompile(`^'?((` + datePattern + `)([T ]` + clockPattern + `)?|` + clockPattern + `)'?$`)

func kindOf(text string) kind {
	switch {
	case text == "":
		return empty
	case decimalPoint.fits(text) || decimalComma.fits(text):
		return number
	// Na is sodium, and so a heading.
	case text != "Na" && slices.ContainsFunc(missingMarks, func(mark string) bool { return strings.EqualFold(mark, text) }):
		return missing
	case stampPattern.MatchString(text):
		return stamp
	}
	return word
}

// looksLikeValue tells a mistyped value from a heading.
func looksLikeValue(text string) bool {
	digits := strings.TrimLeft(text, `+-.,("'$€£<>`)
	return digits != "" && isDigit(rune(digits[0])) || isSpreadsheetError(text)
}

func isDigit(r rune) bool { return r >= '0' && r <= '9' }

// isSpreadsheetError matches the likes of #DIV/0! and #NAME?, which stand for a value and are no comment.
func isSpreadsheetError(text string) bool {
	return len(text) > 2 && text[0] == '#' && text[1] != ' ' && text == strings.ToUpper(text) && strings.ContainsAny(text[len(text)-1:], "!?")
}
