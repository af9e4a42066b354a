package text

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

// column is what a survey of the rows learnt of one.
type column struct {
	index int
	name  string
	// counts has the number of cells of each kind.
	counts    [word + 1]int
	firstWord cell
	evidence
	notation *notation
}

func newColumn(index int, names []string) *column {
	c := &column{index: index}
	if index < len(names) {
		if c.name = names[index]; !utf8.ValidString(c.name) {
			c.name, _ = charmap.Windows1252.NewDecoder().String(c.name)
		}
	}
	return c
}

func (c *column) String() string {
	if c.name == "" {
		return strconv.Itoa(c.index + 1)
	}
	return fmt.Sprintf("%d %.30q", c.index+1, c.name)
}

// holdsValues leaves out the few numbers of a remark beside the table.
func (c *column) holdsValues() bool {
	values := c.counts[number] + c.counts[missing]
	return c.counts[number] > 0 && values >= c.counts[word]+c.counts[stamp] && (c.name != "" || values >= c.counts[empty])
}

func list(columns []*column) string {
	const most = 6
	var labels []string
	for _, c := range columns[:min(len(columns), most)] {
		labels = append(labels, c.String())
	}
	if len(columns) > most {
		labels = append(labels, fmt.Sprintf("%d more", len(columns)-most))
	}
	if len(columns) == 1 {
		return "column " + labels[0]
	}
	return "columns " + strings.Join(labels[:len(labels)-1], ", ") + " and " + labels[len(labels)-1]
}

// selection is the parts of --columns, or nil.
type selection []string

func parseSelection(text string) (picks selection) {
	for s := (scanner{text: text, separator: ','}); s.next(); {
		for _, c := range s.cells {
			picks = append(picks, c.text)
		}
	}
	return picks
}

var columnRange = regexp.MustCompile(`^(\d{1,9})(?:(-)(\d{1,9})?)?$`)

func (s selection) reachesPastFirst() bool {
	return slices.ContainsFunc(s, func(pick string) bool { return pick != "1" && columnRange.MatchString(pick) })
}

// resolve gives the columns in the table's order.
func (s selection) resolve(columns []*column) (picked []*column, err error) {
	if whole := named(columns, strings.Join(s, ", ")); len(s) > 1 && whole != nil {
		return whole, nil
	}
	for _, pick := range s {
		found := named(columns, pick)
		if match := columnRange.FindStringSubmatch(pick); match != nil {
			first, _ := strconv.Atoi(match[1])
			last, err := strconv.Atoi(match[3])
			if match[2] == "" {
				last = first
			} else if err != nil {
				last = len(columns)
			}
			if first >= 1 && first <= last && last <= len(columns) {
				found = columns[first-1 : last]
			}
		}
		if found == nil {
			return nil, fmt.Errorf("it has no column %q; give --columns names or numbers from its %s", pick, list(columns))
		}
		picked = append(picked, found...)
	}
	slices.SortFunc(picked, func(a, b *column) int { return a.index - b.index })
	return slices.Compact(picked), nil
}

// named prefers the exact name, then any letter case, then the name without its unit.
func named(columns []*column, name string) (found []*column) {
	for _, matches := range []func(string) bool{
		func(full string) bool { return full == name },
		func(full string) bool { return strings.EqualFold(full, name) },
		func(full string) bool {
			cut := strings.IndexAny(full, "([")
			return cut > 0 && strings.EqualFold(strings.TrimSpace(full[:cut]), name)
		},
	} {
		for _, c := range columns {
			if name != "" && matches(c.name) {
				found = append(found, c)
			}
		}
		if found != nil {
			break
		}
	}
	return found
}
