package text

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/width"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// maxHeadingLines lets a file of prose be refused early.
const maxHeadingLines = 1000

// column is a file's cells, before the meaning of their commas and points is settled.
type column struct {
	heading heading
	// title is the last line of the heading that is no comment.
	title         cell
	cells         []cell
	laterComments bool
	// onlyEmptyRows is set while every cell so far is an empty one.
	onlyEmptyRows bool
}

type cell struct {
	text string
	line int
}

func (c cell) fault(problem string) error {
	return fmt.Errorf("line %d: %.40q %s", c.line, c.text, problem)
}

const severalColumns = "has more than one column; save one column, with one number a line"

// scanLines decodes UTF-16 and UTF-32, with or without a byte-order mark, and
// takes any line ending. Other bytes pass as they are.
func scanLines(source io.Reader) *bufio.Scanner {
	in := bufio.NewReader(source)
	start, _ := in.Peek(4)
	decoder := encoding.Nop
	switch mark := string(start); {
	case mark == "\xff\xfe\x00\x00", mark == "\x00\x00\xfe\xff":
		decoder = utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case strings.HasPrefix(mark, "\xff\xfe"), strings.HasPrefix(mark, "\xfe\xff"), strings.IndexByte(mark, 0) == 1:
		decoder = unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case strings.HasPrefix(mark, "\x00"):
		decoder = unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	}
	lines := bufio.NewScanner(decoder.NewDecoder().Reader(in))
	lines.Split(func(data []byte, atEOF bool) (int, []byte, error) {
		i := bytes.IndexAny(data, "\r\n")
		if i >= 0 && data[i] == '\r' && (atEOF || i+1 < len(data)) && !bytes.HasPrefix(data[i+1:], []byte("\n")) {
			return i + 1, data[:i], nil
		}
		return bufio.ScanLines(data, atEOF)
	})
	return lines
}

// padding is space, byte-order marks, the end-of-file mark of DOS, and zero-width space.
const padding = " \t\u00a0\u202f\ufeff\x1a\u200b"

// trimCell takes away padding, the separators of empty cells, and quotes.
func trimCell(line string) string {
	line = strings.TrimRight(strings.TrimLeft(line, padding+";|"), padding+";,|")
	if line == `""` {
		// This is how a missing value is told from a blank line.
		return "NaN"
	}
	if len(line) > 2 && line[0] == '"' && strings.IndexByte(line[1:], '"') == len(line)-2 {
		line = strings.Trim(line[1:len(line)-1], padding)
	}
	return strings.ReplaceAll(width.Fold.String(line), "\u2212", "-")
}

func isBinary(text string) bool {
	return strings.ContainsFunc(text, func(r rune) bool { return r < '\t' })
}

// startsLikeNumber tells a mistyped first value from a heading.
func startsLikeNumber(text string) bool {
	text = strings.TrimLeft(text, `+-.,("'$€£`)
	return text != "" && text[0] >= '0' && text[0] <= '9'
}

func readColumn(source io.Reader) (*column, error) {
	c, lines := &column{}, scanLines(source)
	for line := 1; lines.Scan(); line++ {
		next := cell{trimCell(lines.Text()), line}
		// Gaps above a heading are empty rows, as spreadsheets write them.
		if c.onlyEmptyRows && !isNumber(next.text) && next.text != "" && !strings.HasPrefix(next.text, "#") {
			c.cells = nil
		}
		if next.text != "" {
			c.onlyEmptyRows = (len(c.cells) == 0 || c.onlyEmptyRows) && strings.Contains(lines.Text(), `""`) && next.text == "NaN"
		}
		switch comment := strings.HasPrefix(next.text, "#") && !isSpreadsheetError(next.text); {
		case isBinary(next.text):
			return nil, errors.New("it is not text; save it as CSV, with one number a line")
		case next.text == "", line == 1 && strings.HasPrefix(next.text, "sep="):
		case isNumber(next.text):
			c.cells = append(c.cells, next)
		case comment && len(c.cells) > 0:
			c.laterComments = true
		case len(c.cells) > 0 || startsLikeNumber(next.text) || isSpreadsheetError(next.text):
			if fields := strings.FieldsFunc(next.text, isSeparator); len(fields) > 1 && c.areColumns(next.text, fields) {
				return nil, next.fault(severalColumns)
			}
			return nil, next.fault("is not a number; correct it, or start the line with #")
		case line > maxHeadingLines:
			return nil, fmt.Errorf("its first %d lines hold no number; save one number a line", maxHeadingLines)
		default:
			c.heading = append(append(c.heading, strings.Trim(lines.Text(), padding)...), '\n')
			if !comment {
				c.title = cell{strings.TrimRight(lines.Text(), padding+";,"), line}
			}
		}
		if len(c.cells) > codec.MaxSide {
			return nil, fmt.Errorf("the signal is past the limit of %d samples; split it", codec.MaxSide)
		}
	}
	if err := lines.Err(); errors.Is(err, bufio.ErrTooLong) {
		return nil, errors.New("a line is far too long for a number; save one number a line")
	} else if err != nil {
		return nil, err
	}
	if len(c.cells) == 0 {
		return nil, errors.New("no line holds a single number; save one column, with one number a line")
	}
	return c, nil
}

// areColumns tells a row of a table from a number with a word beside it.
func (c *column) areColumns(line string, fields []string) bool {
	if slices.ContainsFunc(fields, func(field string) bool { return !isNumber(field) }) {
		return strings.ContainsAny(line, ";|\t") || strings.Contains(line, ",") && strings.Contains(c.title.text, ",")
	}
	return true
}

func isSeparator(r rune) bool { return strings.ContainsRune(",;|\t \"", r) }

// isSpreadsheetError matches the likes of #DIV/0! and #NAME?, which stand for a value and are no comment.
func isSpreadsheetError(text string) bool {
	return len(text) > 2 && text[0] == '#' && text[1] != ' ' && text == strings.ToUpper(text) && strings.ContainsAny(text[len(text)-1:], "!?")
}
