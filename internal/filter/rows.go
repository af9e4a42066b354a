package filter

import (
	"math"
	"strconv"
	"strings"
)

// The separators of Lists and Curves need no quoting in a shell, and none is a comma.
const rowSeparator, entrySeparator, knotSeparator = "+", "/", ":"

// withoutPlus keeps an exponent's sign from being taken for the end of a row.
var withoutPlus = strings.NewReplacer("e+", "e", "E+", "E")

func (p *Param) parseRows(text string) (value, error) {
	var v value
	for rowText := range strings.SplitSeq(withoutPlus.Replace(text), rowSeparator) {
		entries := strings.Split(rowText, entrySeparator)
		usable, lastX := len(entries) <= p.Longest, math.Inf(-1)
		var row []float64
		for _, entry := range entries {
			if p.Kind == Curves {
				var xText string
				xText, entry, _ = strings.Cut(entry, knotSeparator)
				x, err := strconv.ParseFloat(strings.TrimSpace(xText), 64)
				usable = usable && err == nil && x > lastX && math.Abs(x) <= math.MaxFloat32
				row, lastX = append(row, x), x
			}
			y, err := strconv.ParseFloat(strings.TrimSpace(entry), 64)
			usable, row = usable && err == nil && p.admits(y), append(row, y)
		}
		if !usable {
			return value{}, p.refusal(text)
		}
		v.rows = append(v.rows, row)
	}
	return v, nil
}

func (p *Param) formatRows(rows [][]float64) string {
	var text strings.Builder
	for r, row := range rows {
		for i, number := range row {
			switch {
			case i%2 == 1 && p.Kind == Curves:
				text.WriteString(knotSeparator)
			case i > 0:
				text.WriteString(entrySeparator)
			case r > 0:
				text.WriteString(rowSeparator)
			}
			text.WriteString(withoutPlus.Replace(formatNumber(number)))
		}
	}
	return text.String()
}
