package text

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
	"time"
)

var (
	timeName = regexp.MustCompile(`(?i)^((elapsed|relative|unix)[ _]?)?(time|timestamp|datetime|date|epoch|elapsed|year|month|day|hour|minute|second|zeit|temps|tiempo)s?($|[^\pL])`)
	// axisName also matches names that a measurement can have, so its column must run one way.
	axisName = regexp.MustCompile(`(?i)^(t|x|n|no|nr|id|s|ms|us|sec|millis|micros|index|sample|row|record|frame|scan|wavelength|wavenumber|frequency|freq)s?($|[^\pL\d])`)
)

// isTime tells a column that places the rows from one that was measured. first is
// set if no time has been found yet, and leading if no values have.
func isTime(name string, values []float64, first, leading bool) bool {
	up, down, level := 0, 0, 0
	steps := stepsOf(values)
	for _, step := range steps {
		switch {
		case step > 0:
			up++
		case step < 0:
			down++
		default:
			level++
		}
	}
	with, against := max(up, down), min(up, down)
	// A clock may be set back, or tick more slowly than the rows come.
	const manyTicks = 10
	oneWay := with > 0 && 10*(against+level) <= len(steps) || against == 0 && with >= manyTicks
	switch {
	case timeName.MatchString(name):
		return leading || oneWay
	case axisName.MatchString(name) && first && leading:
		return with > 3*against
	case axisName.MatchString(name):
		return oneWay && (first || unevenStep(values) < 0)
	}
	return first && leading && oneWay && len(steps) > 1
}

func stepsOf(values []float64) (steps []float64) {
	for i := 1; i < len(values); i++ {
		if step := values[i] - values[i-1]; !math.IsNaN(step) {
			steps = append(steps, step)
		}
	}
	return steps
}

func usualStep(times []float64) float64 {
	steps := stepsOf(times)
	if len(steps) == 0 {
		return 0
	}
	slices.Sort(steps)
	return steps[(len(steps)-1)/2]
}

const day = 24 * 60 * 60

// unevenStep returns the first row that does not come one usual step after the last, or -1.
func unevenStep(times []float64) int {
	usual := usualStep(times)
	size := math.Abs(usual)
	// Times that are rounded, such as 0.03, 0.07 and 0.10, are off by their last digit.
	digit := math.Pow(10, math.Floor(math.Log10(size/2.5)))
	tolerance := 0.02 * size
	if !slices.ContainsFunc(times, func(t float64) bool { return math.Abs(math.Remainder(t, digit)) > digit/100 }) {
		tolerance = max(tolerance, 1.01*digit)
	}
	if size >= 28*day && size <= 31*day {
		tolerance = 3.1 * day
	}
	for i := 1; i < len(times); i++ {
		if step := times[i] - times[i-1]; step != usual && !(math.Abs(step-usual) <= tolerance) {
			return i
		}
	}
	return -1
}

// stampLayouts has each way to read a stamp, since 01/02/2024 has two.
func stampLayouts(text string) (layouts []string) {
	dates := []string{"", "2006-1-2", "2006/1/2", "2006.1.2", "2006-01", "2.1.2006", "2.1.06", "2/1/2006", "1/2/2006", "2/1/06", "1/2/06",
		"2-1-2006", "1-2-2006", "2-Jan-2006", "2-Jan-06", "2 Jan 2006", "Jan 2, 2006"}
	for _, date := range dates {
		for _, clock := range []string{"", " 15:04:05", "T15:04:05", " 15:04", "T15:04", " 3:04:05 PM", " 3:04 PM", " 4:05"} {
			for _, zone := range []string{"", "Z07:00", "Z0700", " Z07:00", " Z0700", " MST"} {
				layout := strings.TrimSpace(date + clock + zone)
				if _, err := time.Parse(layout, text); err == nil {
					layouts = append(layouts, layout)
				}
			}
		}
	}
	return layouts
}

// stampSeconds reads the stamps of each row, such as a date and a time of day, in every way that suits the first.
func (t *table) stampSeconds(columns []*column) (readings [][]float64) {
	var layouts []string
	var origins []time.Time
	parts := make([]string, len(columns))
	for s := t.rows(); s.nextRow(); {
		for i, c := range columns {
			parts[i] = strings.Trim(s.at(c.index).text, "'")
		}
		text := strings.Join(parts, " ")
		if readings == nil {
			if layouts = stampLayouts(text); layouts == nil {
				return nil
			}
			readings, origins = make([][]float64, len(layouts)), make([]time.Time, len(layouts))
		}
		for i, layout := range layouts {
			moment, err := time.Parse(layout, text)
			if len(readings[i]) == 0 {
				origins[i] = moment
			}
			seconds := moment.Sub(origins[i]).Seconds()
			if n := len(readings[i]); err != nil {
				seconds = math.NaN()
			} else if moment.Year() == 0 && n > 0 && seconds < readings[i][n-1]-day/2 {
				// A time of day has passed midnight.
				origins[i], seconds = origins[i].AddDate(0, 0, -1), seconds+day
			}
			readings[i] = append(readings[i], seconds)
		}
	}
	return readings
}

// samplingNote is empty if any reading of a column's times is even.
func (t *table) samplingNote(c *column, unit string, readings ...[]float64) string {
	row, times := 0, []float64(nil)
	for _, reading := range readings {
		uneven := unevenStep(reading)
		if uneven < 0 {
			return ""
		}
		if uneven > row {
			row, times = uneven, reading
		}
	}
	if times == nil {
		return ""
	}
	s := t.rows()
	for range row + 1 {
		s.nextRow()
	}
	found := fmt.Sprintf("steps by %.6g%s, where it mostly steps by %.6g%[2]s", times[row]-times[row-1], unit, usualStep(times))
	if math.IsNaN(times[row] - times[row-1]) {
		found = "lacks a time"
	}
	return fmt.Sprintf("uneven sampling: at line %d column %v %s; the rows were filtered as if evenly spaced", s.whole.line, c, found)
}
