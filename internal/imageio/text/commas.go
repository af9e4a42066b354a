package text

import (
	"slices"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// oneOrSeveral settles whether lines such as "10,502" or "1 250" are one number each, or rows of a table.
func oneOrSeveral(single, table *layout, picks selection, header *codec.Header) (*layout, error) {
	split := slices.DeleteFunc(slices.Clone(table.rows), func(r record) bool { return len(r.cells) == 1 })
	// A recording may be cut off within its last row.
	const cutOffAfter = 10
	allSplit := len(split) == len(table.rows) || len(split) >= cutOffAfter && len(split) == len(table.rows)-1 && len(table.rows[len(split)].cells) == 1
	titled := slices.ContainsFunc(table.heading, func(r record) bool { return !r.isComment() })
	rising, leadingZero := rise(split), slices.ContainsFunc(split, hasLeadingZero)
	named := table.separator == ',' && table.names() != nil && (allSplit && titled || 10*len(split) >= 9*len(table.rows) && rising > 0)
	// One name can hold a comma too, as "Voltage, V" does.
	inDoubt := named && (leadingZero || rising == 0 && strings.Contains(table.heading[len(table.heading)-1].whole.text, ", "))
	switch {
	case picks.reachesPastFirst(), named && (!inDoubt || picks != nil && picks[0] != "1"):
		return table, nil
	case named && picks == nil:
		return nil, split[0].whole.fault(oneOrTwo)
	case !allSplit, leadingZero:
		return single, nil
	case table.separator == blanks:
		return table, nil
	case picks != nil:
		return single, nil
	}
	const telling = 5
	varies := slices.ContainsFunc(split, func(r record) bool { return r.at(1).text != split[0].at(1).text })
	risesLong, decimals := rising > 0 && len(split) >= telling, couldBeDecimals(split)
	switch {
	case risesLong && (rising == evenly && varies || !decimals), !decimals && !titled && len(split) >= manyRows:
		if titled || !risesLong {
			header.Note(split[0].whole.fault("was taken as several columns; for one number a line, give --columns 1").Error())
		}
		return table, nil
	case !titled && (rising == evenly || risesLong), !decimals,
		!slices.ContainsFunc(split, func(r record) bool { return !decimalPoint.fits(r.whole.text) || !decimalComma.fits(r.whole.text) }):
		return nil, split[0].whole.fault(oneOrTwo)
	case !titled || risesLong:
		header.Note(split[0].whole.fault("was taken as one number; for two columns, give --columns 2 or --columns 1,2").Error())
	}
	return single, nil
}

const (
	oneOrTwo = "may be two columns, or have a decimal comma or a thousands separator; " +
		"give --columns 2 for a time and a value, --columns 1,2 for two values, or --columns 1 for one number"
	// manyRows are too many for a pattern in their digits to be chance.
	manyRows = 100
)

// hasLeadingZero finds the likes of 1,05 and -0,5, which no program writes for two numbers.
func hasLeadingZero(r record) bool {
	return r.at(0).text == "-0" || slices.ContainsFunc(r.cells[1:], func(c cell) bool {
		return len(c.text) > 1 && c.text[0] == '0' && isDigit(rune(c.text[1]))
	})
}

type rising int

const (
	unevenly rising = iota + 1
	evenly
)

// rise tells how the first cells grow, and is 0 if they do not. An even rise may have a few gaps.
func rise(rows []record) rising {
	if len(rows) < 3 {
		return 0
	}
	changes, last, step := 0, 0.0, 0.0
	for i := range rows {
		value, err := strconv.ParseFloat(rows[i].at(0).text, 64)
		if err != nil || i > 0 && value <= last {
			return 0
		}
		if i > 1 && value-last != step {
			changes++
		}
		last, step = value, value-last
	}
	if 10*changes > len(rows) {
		return unevenly
	}
	return evenly
}

// couldBeDecimals looks at second cells without a leading zero. A program writes either a fixed count
// of decimals or no zeros at the end, and a tenth of a wide-ranging signal's decimals start with zero.
func couldBeDecimals(rows []record) bool {
	fixed, endsInZero, long, wholes := true, false, 0, map[string]bool{}
	for i := range rows {
		digits, _, isGroup := strings.Cut(rows[i].at(1).text, ".")
		fixed = fixed && (isGroup || len(digits) == len(rows[0].at(1).text))
		if len(digits) > 1 && !strings.ContainsAny(digits, "eE") {
			endsInZero, long = endsInZero || !isGroup && strings.HasSuffix(digits, "0"), long+1
			wholes[rows[i].at(0).text] = true
		}
	}
	const narrowRange = 3
	return (fixed || !endsInZero) && (long < manyRows || len(wholes) <= narrowRange)
}

// evidence is the first cell of each kind that bears on a column's notation.
type evidence struct{ onlyPoint, onlyComma, eitherWithComma cell }

func (e *evidence) see(c cell) {
	if !strings.Contains(c.text, ",") && (e.onlyPoint.line > 0 || !strings.Contains(c.text, ".")) {
		return
	}
	first := &e.eitherWithComma
	switch point, comma := decimalPoint.fits(c.text), decimalComma.fits(c.text); {
	case !comma:
		first = &e.onlyPoint
	case !point:
		first = &e.onlyComma
	case !strings.Contains(c.text, ","):
		return
	}
	if first.line == 0 {
		*first = c
	}
}

// notationOf settles what a column's commas and points mean: from its own cells, else from the other columns'.
func (t *table) notationOf(c *column, picked bool, header *codec.Header) (*notation, error) {
	points := slices.ContainsFunc(t.columns, func(c *column) bool { return c.onlyPoint.line > 0 })
	commas := slices.ContainsFunc(t.columns, func(c *column) bool { return c.onlyComma.line > 0 })
	switch {
	case c.onlyPoint.line > 0 && c.onlyComma.line > 0:
		later := c.onlyPoint
		if c.onlyComma.line > later.line {
			later = c.onlyComma
		}
		return decimalPoint, later.fault("mixes decimal commas and points with the lines above; use one of them throughout")
	case c.onlyPoint.line > 0:
		return decimalPoint, nil
	case c.onlyComma.line > 0, commas && !points:
		return decimalComma, nil
	case c.eitherWithComma.line == 0, points && !commas && t.separator != ';':
		return decimalPoint, nil
	// Spreadsheets part cells by semicolons where the comma is decimal.
	case t.separator == ';' && !points:
		return decimalComma, nil
	case picked:
		header.Note(c.eitherWithComma.fault("was taken to have a decimal comma, not a thousands separator").Error())
		return decimalComma, nil
	}
	return decimalComma, c.eitherWithComma.fault("may have a decimal comma or a thousands separator; " +
		"name the columns with --columns if it is decimal, and else save the numbers without separators")
}
