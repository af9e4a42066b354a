package text

import (
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	// noSeparator makes one cell of each line.
	noSeparator byte = 0
	// blanks stands for any run of spaces and tabs.
	blanks byte = ' '
	// padding is space, byte-order marks, the end-of-file mark of DOS, and zero-width space.
	padding = " \t\u00a0\u202f\ufeff\x1a\u200b"
)

// cell is a field without its padding and quotes.
type cell struct {
	text string
	// start is the place of text in the file.
	start, line int
	quoted      bool
}

func (c cell) fault(problem string) error {
	return fmt.Errorf("line %d: %.40q %s", c.line, c.text, problem)
}

// record is a line, or several if a quoted cell spans them.
type record struct {
	whole cell
	cells []cell
}

// at gives an empty cell beyond the record's end.
func (r *record) at(column int) cell {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return cell{line: r.whole.line}
}

// width leaves out the empty cells at the end.
func (r *record) width() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1].text == "" {
		n--
	}
	return n
}

// isBlank is false for a lone "", which is how a single column tells a missing value from a blank line.
func (r *record) isBlank() bool { return r.width() == 0 && (len(r.cells) != 1 || !r.cells[0].quoted) }

// lead is the first cell that holds anything.
func (r *record) lead() string {
	if i := slices.IndexFunc(r.cells, func(c cell) bool { return c.text != "" }); i >= 0 {
		return r.cells[i].text
	}
	return ""
}

func (r *record) isComment() bool {
	first := r.at(0).text
	return strings.HasPrefix(r.whole.text, "#") && !isSpreadsheetError(first) && kindOf(first) != missing
}

// scanner splits text into records. Unlike encoding/csv it tells where each
// cell lies, and takes runs of blanks and any line ending.
type scanner struct {
	record
	text      string
	separator byte
	// position is where the next record starts, and lines how many lie before that.
	position, lines int
}

// next overwrites the cells of the last record.
func (s *scanner) next() bool {
	if s.position >= len(s.text) {
		return false
	}
	start, line := s.position, s.lines+1
	for s.cells = s.cells[:0]; ; s.position++ {
		s.cells = append(s.cells, s.readCell())
		if s.endsLine(s.position) {
			break
		}
	}
	if s.separator == blanks {
		s.cells = s.cells[:max(s.width(), 1)]
	}
	s.whole = cell{text: strings.Trim(s.text[start:s.position], padding), start: start, line: line}
	if strings.HasPrefix(s.text[s.position:], "\r\n") {
		s.position++
	}
	s.position++
	s.lines++
	return true
}

// nextRow passes over blank lines and comments.
func (s *scanner) nextRow() bool {
	for s.next() {
		if !s.isBlank() && !s.isComment() {
			return true
		}
	}
	return false
}

func (s *scanner) endsLine(at int) bool {
	return at == len(s.text) || s.text[at] == '\n' || s.text[at] == '\r'
}

func (s *scanner) endsCell(at int) bool {
	return s.endsLine(at) || s.text[at] == s.separator || s.separator == blanks && s.text[at] == '\t'
}

func (s *scanner) skipPadding(at int) int {
	for at < len(s.text) && (s.text[at] != '\t' || s.separator != '\t') {
		r, size := utf8.DecodeRuneInString(s.text[at:])
		if r > ' ' && r < utf8.RuneSelf || !strings.ContainsRune(padding, r) {
			break
		}
		at += size
	}
	return at
}

func (s *scanner) readCell() cell {
	c := cell{start: s.skipPadding(s.position), line: s.lines + 1}
	if closing, end := s.closingQuote(c.start); closing > 0 {
		inner := s.text[c.start+1 : closing]
		c.text = strings.TrimLeft(inner, padding)
		c.start, c.text, c.quoted = closing-len(c.text), strings.TrimRight(c.text, padding), true
		s.position, s.lines = end, s.lines+strings.Count(inner, "\n")
		return c
	}
	for s.position = c.start; !s.endsCell(s.position); {
		s.position++
	}
	c.text = strings.TrimRight(s.text[c.start:s.position], padding)
	return c
}

// closingQuote returns zeros unless a pair of quotes encloses the whole cell.
func (s *scanner) closingQuote(start int) (closing, end int) {
	if !strings.HasPrefix(s.text[start:], `"`) {
		return 0, 0
	}
	for closing = start + 1; ; closing += 2 {
		distance := strings.IndexByte(s.text[closing:], '"')
		if distance < 0 {
			return 0, 0
		}
		if closing += distance; !strings.HasPrefix(s.text[closing:], `""`) {
			break
		}
	}
	for _, end := range [...]int{closing + 1, s.skipPadding(closing + 1)} {
		if s.endsCell(end) {
			return closing, end
		}
	}
	return 0, 0
}
