package fits

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

const (
	blockSize = 2880
	cardSize  = 80
)

// cards are the lines of a header, up to its END.
type cards []string

func keyword(card string) string { return strings.TrimRight(card[:8], " ") }

// readCards returns the header at an offset, and the offset of its data. total counts the bytes of all headers so far.
func readCards(file io.ReaderAt, offset int64, total *int64) (header cards, end int64, err error) {
	block := make([]byte, blockSize)
	for ; ; offset += blockSize {
		if *total += blockSize; *total > codec.MaxMetadata {
			return nil, 0, codec.CheckMetadataSize(*total)
		}
		if err := codec.ReadAt(file, block, offset); err != nil {
			return nil, 0, err
		}
		for card := range slices.Chunk(block, cardSize) {
			if keyword(string(card)) == "END" {
				return header, offset + blockSize, nil
			}
			header = append(header, string(card))
		}
	}
}

// text is a keyword's value without its quotes and comment, or empty.
func (h cards) text(key string) string {
	for _, card := range h {
		if card[8] != '=' || keyword(card) != key {
			continue
		}
		value, end := strings.TrimSpace(card[9:]), "/"
		if rest, quoted := strings.CutPrefix(value, "'"); quoted {
			value, end = rest, "'"
		}
		value, _, _ = strings.Cut(value, end)
		return strings.TrimSpace(value)
	}
	return ""
}

func (h cards) number(key string, otherwise float64) float64 {
	// Fortran writes the exponent of a double with a D.
	value, err := strconv.ParseFloat(strings.Replace(strings.ToUpper(h.text(key)), "D", "E", 1), 64)
	if err != nil {
		return otherwise
	}
	return value
}

// count is a value that cannot be negative, or -1.
func (h cards) count(key string, otherwise float64) int {
	if value := h.number(key, otherwise); value >= 0 && value < 1<<52 {
		return int(value)
	}
	return -1
}

func newCard(key, value string) string {
	if strings.HasPrefix(value, "'") {
		return fmt.Sprintf("%-8s= %-70s", key, value)
	}
	return fmt.Sprintf("%-8s= %20s%50s", key, value, "")
}

// set replaces a keyword's card, unless that has the value already. A new one goes at the end.
func (h cards) set(key string, value float64) cards {
	text := strconv.FormatFloat(value, 'E', -1, 64)
	if value == math.Trunc(value) && math.Abs(value) <= 1<<63 {
		text = strconv.FormatFloat(value, 'f', 0, 64)
	}
	switch i := slices.IndexFunc(h, func(card string) bool { return keyword(card) == key }); {
	case i < 0:
		return append(h, newCard(key, text))
	case h.number(key, value+1) != value:
		h[i] = newCard(key, text)
	}
	return h
}

func (h cards) without(keys ...string) cards {
	return slices.DeleteFunc(slices.Clone(h), func(card string) bool { return slices.Contains(keys, keyword(card)) })
}

func (h cards) encode() []byte {
	text := strings.Join(h, "") + "END"
	return []byte(text + strings.Repeat(" ", int(padded(int64(len(text))))-len(text)))
}

func padded(size int64) int64 { return (size + blockSize - 1) / blockSize * blockSize }
