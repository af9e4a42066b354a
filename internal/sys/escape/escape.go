// Package escape makes text from users safe to print, and to paste into a shell.
package escape

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Line escapes whatever would break a line or steer a terminal.
func Line(text string) string {
	var line strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if printable(r) {
			line.WriteRune(r)
		} else {
			quoted := strconv.QuoteToASCII(text[:size])
			line.WriteString(quoted[1 : len(quoted)-1])
		}
		text = text[size:]
	}
	return line.String()
}

func printable(r rune) bool { return strconv.IsGraphic(r) && r != utf8.RuneError }

var plainWord = regexp.MustCompile(`^[\w./+,:@%-][\w./+,:@%=-]*$`)

// Quote gives a word in a form that a POSIX shell reads back, on one line.
func Quote(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	if Line(word) == word {
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	var escaped strings.Builder
	for _, b := range []byte(word) {
		if b < ' ' || b > '~' || strings.IndexByte(`'\!`, b) >= 0 {
			fmt.Fprintf(&escaped, `\%03o`, b)
		} else {
			escaped.WriteByte(b)
		}
	}
	return "$'" + escaped.String() + "'"
}

// Command quotes and joins the words of a command.
func Command(words ...string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = Quote(word)
	}
	return strings.Join(quoted, " ")
}

// Path keeps a file name from being taken for a flag. A lone "-" stays as it is.
func Path(path string) string {
	if len(path) > 1 && path[0] == '-' {
		return "./" + path
	}
	return path
}
