package text

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// openingRecords is how many records the layout is found from.
const openingRecords = 2000

// separators are tried in this order, and the earlier wins a tie.
var separators = []byte{noSeparator, '\t', ';', '|', ',', blanks}

var errNoRows = errors.New("it holds no rows of numbers; save one row for each sample, with nothing but the number in a cell")

// layout is the opening of a file, as one separator splits it.
type layout struct {
	separator byte
	// heading has the records above the rows, comments too.
	heading, rows []record
	// pattern is the kinds of a typical row's cells, and width how many it has with the empty ones.
	pattern []kind
	width   int
	// digits counts those that lie in numbers and stamps: a wrong separator leaves some in words.
	digits int
	// passedOver is the start of a line of the heading that could have been a row.
	passedOver *cell
}

// findLayout returns the best reading, and another if that explains as many digits.
func findLayout(text string) (best, rival *layout, err error) {
	candidates := separators
	if declared, found := strings.CutPrefix(strings.TrimLeft(text, padding+`"`), "sep="); found && declared != "" {
		candidates = []byte{declared[0]}
	}
	for _, separator := range candidates {
		if l := newLayout(text, separator); l == nil {
			continue
		} else if best == nil || l.digits > best.digits {
			best, rival = l, nil
		} else if l.digits == best.digits && rival == nil && len(l.pattern) > len(best.pattern) {
			rival = l
		}
	}
	if best == nil {
		return nil, nil, errNoRows
	}
	return best, rival, nil
}

// newLayout returns nil if the separator gives no table.
func newLayout(text string, separator byte) *layout {
	l := &layout{separator: separator}
	var records []record
	weights, heaviest := map[string]int{}, 0
	for s := (scanner{text: text, separator: separator}); len(records) < openingRecords && s.next(); {
		if s.isBlank() {
			continue
		}
		records = append(records, record{s.whole, slices.Clone(s.cells)})
		pattern, weight, digits := weigh(&s.record)
		if weight == 0 || s.isComment() {
			continue
		}
		l.digits += digits
		if weights[string(pattern)] += weight; weights[string(pattern)] > heaviest {
			heaviest, l.pattern, l.width = weights[string(pattern)], pattern, len(s.cells)
		}
	}
	if l.pattern == nil {
		return nil
	}
	if l.divide(records); len(l.rows) == 0 || separator == blanks && l.isProse() {
		return nil
	}
	return l
}

// weigh says how much a record counts towards the typical row.
func weigh(r *record) (pattern []kind, weight, digits int) {
	holdsValue := false
	for _, c := range r.cells[:r.width()] {
		k := kindOf(c.text)
		if k == missing {
			k = number
		}
		if pattern = append(pattern, k); k == number || k == stamp {
			holdsValue, weight = holdsValue || k == number, weight+1
			for _, r := range c.text {
				if unicode.IsDigit(r) {
					digits++
				}
			}
		}
	}
	if !holdsValue {
		return nil, 0, 0
	}
	// The settings above a table are a name and a number each, and may outnumber its rows.
	const unlabelled = 8
	if pattern[0] != word {
		weight *= unlabelled
	}
	return pattern, weight, digits
}

// isProse keeps sentences with a number in them from being a table.
func (l *layout) isProse() bool {
	words := len(l.pattern) - len(slices.DeleteFunc(slices.Clone(l.pattern), func(k kind) bool { return k == word }))
	const fewRows = 5
	return len(l.pattern) == 1 || 2*words > len(l.pattern) || words > 0 && l.countFitting() < fewRows
}

// isSettings matches a short list of a name and a number each, with nothing to name the columns.
func (l *layout) isSettings() bool {
	const most = 30
	return l.pattern[0] == word && len(l.rows) <= most && !slices.Contains(l.pattern[2:], number) && l.names() == nil
}

func (l *layout) countFitting() (n int) {
	for i := range l.rows {
		if l.fits(&l.rows[i]) {
			n++
		}
	}
	return n
}

var summaryLabel = regexp.MustCompile(`(?i)^((grand )?totals?|sum|summe|mean|average):?$`)

// fits reports whether a record has numbers and stamps where the typical row has, or else gaps.
func (l *layout) fits(r *record) bool {
	holdsAny := len(r.cells) == 1
	for column, want := range l.pattern {
		if k := kindOf(r.at(column).text); (want == number || want == stamp) && k != empty {
			if holdsAny = true; k != want && k != missing {
				return false
			}
		}
	}
	return holdsAny && (l.pattern[0] != word || !summaryLabel.MatchString(r.at(0).text))
}

// couldName reports whether a record has a word above each column of numbers.
func (l *layout) couldName(r *record) bool {
	for column, k := range l.pattern {
		if k == number && kindOf(r.at(column).text) != word {
			return false
		}
	}
	return true
}

// divide finds where the heading ends.
func (l *layout) divide(records []record) {
	first, values, named := -1, 0, false
	for i := range records {
		r := &records[i]
		switch {
		case r.isComment():
		case l.fits(r):
			if first < 0 && len(r.cells) >= len(l.pattern) && !isNumberedHeading(r) && !lacksUnits(r) {
				first, values, named = i, 0, i > 0 && l.couldName(&records[i-1])
			}
			if slices.ContainsFunc(r.cells, func(c cell) bool { return kindOf(c.text) == number }) {
				values++
			}
		case first < 0, looksLikeValue(r.lead()):
		case values == 0:
			first = -1
		case !named && len(l.pattern) > 1 && l.couldName(r) && values < len(records)-i-1:
			l.passedOver, first = &records[first].whole, -1
		}
	}
	if first < 0 {
		return
	}
	// A first row with a fault is still a row, and is refused as such.
	for first > 0 && l.isFaultyRow(&records[first-1]) {
		first--
	}
	l.heading, l.rows = records[:first], slices.DeleteFunc(records[first:], func(r record) bool { return r.isComment() })
}

func (l *layout) isFaultyRow(r *record) bool {
	if len(l.pattern) == 1 || isSpreadsheetError(r.lead()) {
		return looksLikeValue(r.lead())
	}
	k := kindOf(r.at(0).text)
	return (k == number || k == stamp) && k == l.pattern[0] && r.width() >= len(l.pattern)
}

// isNumberedHeading matches the ",0,1" that pandas writes above columns without names.
func isNumberedHeading(r *record) bool {
	return r.whole.line == 1 && r.at(0).text == "" && r.at(1).text == "0" && (len(r.cells) == 2 || r.at(2).text == "1")
}

// lacksUnits matches a line of units that has a dash for each.
func lacksUnits(r *record) bool {
	return r.lead() != "" && strings.Trim(r.whole.text, "-?\",;|"+padding) == ""
}

// hidesRow reports whether the heading's last line may be a row with a word in it.
func (l *layout) hidesRow() bool {
	last := len(l.heading) - 1
	title := &l.heading[last]
	if len(l.pattern) == 1 {
		return slices.ContainsFunc(strings.Fields(title.whole.text), func(text string) bool { return looksLikeValue(text) && kindOf(text) == number })
	}
	return last > 0 && l.couldName(&l.heading[last-1]) && title.width() == len(l.pattern) &&
		slices.ContainsFunc(title.cells, func(c cell) bool { return looksLikeValue(c.text) })
}

var (
	unit     = regexp.MustCompile(`^([\[(].*[\])]|.{0,4}|Volts?|Seconds?)$`)
	wideGaps = regexp.MustCompile(`\s{2,}|\t`)
)

// names has those of the columns, or is nil.
func (l *layout) names() (names []string) {
	line := 0
	for _, r := range slices.Backward(l.heading) {
		above := l.labels(r)
		// Above two columns, a setting with its value looks like a line of names.
		mayBeUnits := len(names) > 2 || !slices.ContainsFunc(names, func(name string) bool { return !unit.MatchString(name) })
		if names != nil && (!mayBeUnits || len(above) != len(names) || !l.couldName(&r) || r.whole.line != line-1) {
			break
		}
		line = r.whole.line
		if len(above) >= len(l.pattern) {
			names = above
		} else if !r.isComment() {
			break
		}
	}
	return names
}

// labels splits a line of the heading, which NumPy writes as a comment.
func (l *layout) labels(r record) (labels []string) {
	line := r.whole.text
	if bare := strings.TrimLeft(line, "#% "); bare != line && bare != "" && bare[0] != l.separator {
		s := scanner{text: bare, separator: l.separator}
		s.next()
		line, r = bare, s.record
	}
	if l.separator == blanks && len(r.cells) != len(l.pattern) {
		if labels = wideGaps.Split(line, -1); len(labels) != len(l.pattern) {
			return nil
		}
		return labels
	}
	for _, c := range r.cells[:r.width()] {
		labels = append(labels, strings.Trim(strings.ReplaceAll(c.text, `""`, `"`), "'"))
	}
	return labels
}
