package batch

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pdefilter/pdefilter/internal/job"
)

// The resume record is JSON Lines: a recordHeader, and then an entry for each
// finished file. A field may be added; any other change takes a new version.
const (
	recordFormat  = "pdefilter-resume"
	recordVersion = 1
)

type recordHeader struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// entry says that these settings made this output from this input. That stays
// true whatever happens to the files, so a stale or lost entry costs only time.
type entry struct {
	// Name is recordName of the output.
	Name     string      `json:"name"`
	Settings string      `json:"settings"`
	Input    fingerprint `json:"input"`
	Output   fingerprint `json:"output"`
	// Samples is the input's second file, and Beside the files that were written with the output, by their base names.
	Samples *fingerprint           `json:"samples,omitempty"`
	Beside  map[string]fingerprint `json:"beside,omitempty"`
	// Format is the output's. An entry without one is from a release that went by the input's name.
	Format string `json:"format,omitempty"`
	// Filters and Backend are for the report of a later run.
	Filters []string `json:"filters"`
	Backend string   `json:"backend"`
}

// recordName quotes a name that JSON cannot hold.
func recordName(output string) string {
	if utf8.ValidString(output) && !strings.HasPrefix(output, `"`) {
		return output
	}
	return strconv.Quote(output)
}

func (e *entry) output() string {
	if name, err := strconv.Unquote(e.Name); err == nil && e.Name[0] == '"' {
		return name
	}
	return e.Name
}

// describe gives all the settings that shape an output. Backends agree to
// within rounding, so neither they nor threads and memory are among them.
func (p *Plan) describe() string {
	s := &p.request.Settings
	text := s.Chain.String()
	if s.Mask != "" {
		text += " --mask xxh64:" + p.mask.XXH64
	}
	if s.Format != nil {
		text += " --format " + s.Format.Name
	}
	if s.Type != nil {
		text += " --type " + s.Type.String()
	}
	if s.Spacing != [3]float64{} {
		text += fmt.Sprintf(" --spacing %g,%g,%g", s.Spacing[0], s.Spacing[1], s.Spacing[2])
	}
	if s.Axes != "" {
		text += " --axes " + s.Axes
	}
	if s.Columns != "" {
		text += " --columns " + strconv.Quote(s.Columns)
	}
	if s.Compression != "" {
		text += " --compression " + s.Compression
	}
	if s.Quality != 0 {
		text += fmt.Sprintf(" --quality %d", s.Quality)
	}
	return text
}

// readRecord passes over damaged lines, such as the last one after a crash.
func readRecord(path string, visit func(e *entry)) error {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return &job.FileError{Name: path, Err: unreadable(err)}
	}
	defer file.Close()
	lines := bufio.NewReader(file)
	for first := true; ; first = false {
		line, err := lines.ReadBytes('\n')
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return &job.FileError{Name: path, Err: unreadable(err)}
		}
		if !first {
			if e := new(entry); json.Unmarshal(line, e) == nil && e.Name != "" {
				visit(e)
			}
			continue
		}
		var header recordHeader
		if json.Unmarshal(line, &header) != nil || header.Format != recordFormat {
			return nil
		}
		if header.Version > recordVersion {
			return &job.FileError{Name: path, Err: fmt.Errorf(
				"this resume record has version %d, and this pdefilter reads up to %d; upgrade it, or delete the record to start again", header.Version, recordVersion)}
		}
	}
}

// writeLine makes a single write, so that a killed process cuts off no more than its last line.
func writeLine[T recordHeader | *entry | reportLine](to io.Writer, value T) error {
	encoder := json.NewEncoder(to)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}
