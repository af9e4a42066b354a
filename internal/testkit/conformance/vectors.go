package conformance

import (
	"embed"
	"encoding/csv"
	"strconv"
	"strings"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/imageio"
	"github.com/pdefilter/pdefilter/internal/imageio/codec"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// vectors holds inputs, and the results of a separate float64 implementation.
// Those of tv are from scikit-image 0.19.3's denoise_tv_chambolle, after 20000 iterations.
// Those of quality=best are from the trainer, through make train-vectors.
//
//go:embed vectors
var vectors embed.FS

const vectorTolerance = 0.02

func checkVectors(t *testing.T, backend engine.Backend) {
	list, err := vectors.Open("vectors/cases.tsv")
	if err != nil {
		t.Fatal(err)
	}
	table := csv.NewReader(list)
	table.Comma = '\t'
	rows, err := table.ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range rows[1:] {
		input, spacing, filter, expected := row[0], row[1], row[2], row[3]
		t.Run(expected, func(t *testing.T) {
			src := readVector(t, input)
			if spacing != "-" {
				for axis, text := range strings.Split(spacing, ",") {
					if src.Spacing[axis], err = strconv.ParseFloat(text, 64); err != nil {
						t.Fatal(err)
					}
				}
			}
			Compare(t, Apply(t, backend, src, filter), vectorTolerance, readVector(t, expected))
		})
	}
}

func readVector(t *testing.T, name string) *planar.Image {
	data, err := vectors.ReadFile("vectors/" + name)
	if err != nil {
		t.Fatal(err)
	}
	file, err := imageio.OpenBytes(data, codec.ReadOptions{})
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	image, err := imageio.ReadPage(file, 0)
	if err != nil {
		t.Fatal(err)
	}
	return image
}
