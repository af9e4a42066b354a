package text

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// table is a whole file, kept so that all but its values can be written again.
type table struct {
	text      string
	encoding  encoding.Encoding
	separator byte
	// first is the first row, and end the place where the rows stop.
	first       cell
	end, length int
	// values are those of the columns that are filtered.
	columns, values []*column
	// others names what the file holds beside them.
	others []string
}

func (t *table) Contents() []string { return t.others }

func (t *table) rows() *scanner {
	return &scanner{text: t.text[:t.end], separator: t.separator, position: t.first.start, lines: t.first.line - 1}
}

// read finds the rows and columns, and tells the header what it assumed.
func (t *table) read(l *layout, picks selection, header *codec.Header) error {
	if picks == nil && l.isSettings() {
		return l.rows[0].whole.fault("looks like a setting, not a sample; if it is one, give --columns 2")
	}
	t.separator, t.first, t.end = l.separator, l.rows[0].whole, len(t.text)
	if err := t.findEnd(l, header); err != nil {
		return err
	}
	if err := t.checkHeading(l, picks, header); err != nil {
		return err
	}
	if err := t.survey(l, header); err != nil {
		return err
	}
	return t.choose(picks, header)
}

// findEnd leaves out a footer: the lines after the last row, if they start with a word and are fewer than the rows.
func (t *table) findEnd(l *layout, header *codec.Header) error {
	var footer cell
	rows, lines := 0, 0
	for s := t.rows(); s.nextRow(); {
		switch {
		case l.fits(&s.record), lines == 0 && looksLikeValue(s.lead()):
			rows, lines = rows+lines+1, 0
		case lines == 0:
			footer, lines = s.whole, 1
		default:
			lines++
		}
	}
	if lines >= rows {
		return footer.fault("is not a number; correct it, or start the line with #")
	}
	if lines > 0 {
		t.end, t.others = footer.start, append(t.others, "footer")
		header.Note(footer.fault("was taken as a footer, not as a row").Error())
	}
	return nil
}

func (t *table) checkHeading(l *layout, picks selection, header *codec.Header) error {
	if len(l.heading) == 0 {
		return nil
	}
	t.others = append(t.others, "column heading")
	title := &l.heading[len(l.heading)-1]
	if title.isComment() {
		return nil
	}
	if t.separator == ',' && picks == nil && title.width() > 1 && len(title.cells) < len(l.pattern) && l.pattern[0] != word && kindOf(title.at(1).text) == word {
		return t.first.fault("has more cells than the heading has names; put numbers with commas in quotes, or give --columns")
	}
	if l.hidesRow() {
		l.passedOver = &title.whole
	}
	if l.passedOver != nil {
		header.Note(l.passedOver.fault("was taken as a heading, not as a value").Error())
	}
	return nil
}

// survey counts the rows, and what each column holds.
func (t *table) survey(l *layout, header *codec.Header) error {
	names := l.names()
	if max(l.width, len(names)) > codec.MaxChannels {
		return fmt.Errorf("its columns are past the limit of %d; save one row for each sample", codec.MaxChannels)
	}
	for index := range max(l.width, len(names)) {
		t.columns = append(t.columns, newColumn(index, names))
	}
	var gaps []int
	blankLine := 0
	for s := t.rows(); s.next(); {
		if s.isBlank() {
			blankLine = s.whole.line
			continue
		}
		if s.isComment() {
			t.others = codec.AppendNew(t.others, "comments between the numbers")
			continue
		}
		if err := t.checkWidth(&s.record, l); err != nil {
			return err
		}
		if t.length++; blankLine > 0 {
			gaps, blankLine = append(gaps, blankLine), 0
		}
		for _, c := range t.columns {
			cell := s.at(c.index)
			k := kindOf(cell.text)
			if c.counts[k]++; k == number {
				c.see(cell)
			} else if k == word && c.firstWord.line == 0 {
				c.firstWord = cell
			}
		}
	}
	// A blank line after every row is a way to end lines.
	if doubleSpaced := len(gaps) > 1 && len(gaps) == t.length-1; len(gaps) > 0 && !doubleSpaced {
		header.Note(fmt.Sprintf("blank rows, first at line %d, were not counted as samples; write NaN for a missing one", gaps[0]))
	}
	if t.length == 1 && len(l.pattern) > 1 {
		return t.first.fault("is the only row; save one row for each sample")
	}
	return nil
}

// checkWidth refuses a row whose cells may have slipped into other columns.
func (t *table) checkWidth(r *record, l *layout) error {
	extra := r.cells[min(len(t.columns), r.width()):r.width()]
	switch {
	case len(extra) > 0 && len(t.columns) == 1:
		return r.whole.fault("has more than one column, unlike the other rows; correct it, or start the line with #")
	case slices.ContainsFunc(extra, func(c cell) bool { return kindOf(c.text) == number }),
		len(r.cells) < len(l.pattern) && (t.separator == blanks || len(r.cells) == 1 && kindOf(r.lead()) == word):
		return r.whole.fault(fmt.Sprintf("does not have the %d cells of the other rows; correct it, or start the line with #", len(l.pattern)))
	}
	return nil
}

// choose settles the columns of values, and checks the sampling by the times.
func (t *table) choose(picks selection, header *codec.Header) (err error) {
	if t.values, err = picks.resolve(t.columns); err != nil {
		return err
	}
	times, measured := t.sortColumns()
	if picks == nil {
		if t.values = measured; len(t.columns) == 1 {
			t.values = t.columns
		}
		if err := t.checkLeftOut(header); err != nil {
			return err
		}
	}
	var assumed []string
	if len(t.values) < len(slices.DeleteFunc(slices.Clone(t.columns), func(c *column) bool { return c.counts[empty] == t.length })) {
		t.others = append(t.others, "the other columns")
	}
	if len(t.columns) > 1 {
		assumed = append(assumed, "values in "+list(t.values))
	}
	if times = slices.DeleteFunc(times, func(c *column) bool { return slices.Contains(t.values, c) }); len(times) > 0 {
		assumed = append(assumed, "time in "+list(times))
		if note := t.checkSampling(times); note != "" {
			header.Note(note)
		}
	}
	for _, c := range t.values {
		if c.notation, err = t.notationOf(c, picks != nil, header); err != nil {
			return err
		}
		if c.notation == decimalComma {
			assumed = codec.AppendNew(assumed, "commas taken as decimal commas")
		}
	}
	header.Assumed = strings.Join(assumed, ", ")
	return nil
}

// sortColumns parts those that place the rows from those that were measured.
func (t *table) sortColumns() (times, measured []*column) {
	alone := len(slices.DeleteFunc(slices.Clone(t.columns), func(c *column) bool { return !c.holdsValues() && !looksLikeValue(c.firstWord.text) })) == 1
	for _, c := range t.columns {
		mayBeTime := measured == nil || timeName.MatchString(c.name) || axisName.MatchString(c.name)
		switch {
		case 2*c.counts[stamp] > t.length:
			times = append(times, c)
		case !c.holdsValues():
		case !alone && mayBeTime && isTime(c.name, t.numbers(c), times == nil, measured == nil):
			times = append(times, c)
		default:
			measured = append(measured, c)
		}
	}
	return times, measured
}

// checkLeftOut tells of columns that are meant as values, but hold the likes of "3 kg".
func (t *table) checkLeftOut(header *codec.Header) error {
	for _, c := range t.columns {
		if !slices.Contains(t.values, c) && c.counts[stamp] == 0 && !c.holdsValues() && (looksLikeValue(c.firstWord.text) || c.counts[number] > 0 && c.counts[word] > 0) {
			if len(t.values) == 0 {
				return c.firstWord.fault("is not a number; leave only the number in each cell")
			}
			header.Note(c.firstWord.fault(fmt.Sprintf("is not a number, so column %v was not filtered", c)).Error())
		}
	}
	if len(t.values) == 0 {
		return errors.New("none of its columns holds measured values; name those to filter with --columns")
	}
	return nil
}

// checkSampling goes by the stamps, else by the column that is named as the time, else by the first.
func (t *table) checkSampling(times []*column) string {
	if stamps := slices.DeleteFunc(slices.Clone(times), (*column).holdsValues); len(stamps) > 0 {
		readings := t.stampSeconds(stamps)
		if readings == nil {
			readings = t.stampSeconds(stamps[:1])
		}
		if len(stamps) == len(times) || len(readings) > 0 && usualStep(readings[0]) != 0 {
			return t.samplingNote(stamps[0], " s", readings...)
		}
	}
	times = slices.DeleteFunc(slices.Clone(times), func(c *column) bool { return !c.holdsValues() })
	if named := slices.DeleteFunc(slices.Clone(times), func(c *column) bool { return !timeName.MatchString(c.name) }); len(named) > 1 {
		// A year, a month and a day each say nothing alone.
		return ""
	} else if len(named) == 1 {
		times = named
	}
	c := times[len(times)-1]
	return t.samplingNote(c, "", t.numbers(c))
}

// numbers reads a column that may be the time, with NaN for any other cell.
func (t *table) numbers(c *column) []float64 {
	style, _ := t.notationOf(c, false, nil)
	values := make([]float64, 0, t.length)
	for s := t.rows(); s.nextRow(); {
		value, ok := style.parse(s.at(c.index).text)
		if !ok {
			value = math.NaN()
		}
		values = append(values, value)
	}
	return values
}

// samples reads the columns of values.
func (t *table) samples(header *codec.Header) ([][]float32, error) {
	planes, narrowed := make([][]float32, len(t.values)), false
	for i := range planes {
		planes[i] = make([]float32, 0, t.length)
	}
	for s := t.rows(); s.nextRow(); {
		for i, c := range t.values {
			cell := s.at(c.index)
			value, ok := c.notation.parse(cell.text)
			if !ok && kindOf(cell.text) > missing {
				remedy := "correct it, or start the line with #"
				if len(t.columns) > 1 {
					remedy = fmt.Sprintf("correct it, or leave column %v out with --columns", c)
				}
				return nil, cell.fault("is not a number; " + remedy)
			} else if !ok {
				value = math.NaN()
			}
			sample := float32(value)
			if math.IsInf(float64(sample), 0) && !math.IsInf(value, 0) {
				return nil, cell.fault("is too large for float32; scale the signal down")
			}
			if ok && !narrowed && float64(sample) != value {
				written, _ := strconv.ParseFloat(strconv.FormatFloat(float64(sample), 'e', -1, 32), 64)
				narrowed = written != value
			}
			planes[i] = append(planes[i], sample)
		}
	}
	if narrowed {
		header.Note("numbers narrowed to float32, which holds about 7 digits")
	}
	return planes, nil
}
