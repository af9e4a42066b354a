package filter_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

func noisyStep(spacing float64) *planar.Image {
	image, random := planar.NewImage(picture(40, 36, 1)), rand.New(rand.NewPCG(1, 2))
	image.Type, image.Spacing = planar.Float32, [3]float64{spacing, spacing}
	for i := range image.Data {
		image.Data[i] = float32(100*math.Tanh(float64(i%40-i/40)/2) + 10*random.NormFloat64())
	}
	return image
}

func TestNoDefaultDependsOnTheUnitOfLength(t *testing.T) {
	texts := []string{"shock:detector=gradient", "heat:solver=fsi", "denoise:noise=10"}
	for _, definition := range filter.Definitions() {
		texts = append(texts, definition.Name)
	}
	for _, text := range texts {
		want, _ := applied(t, noisyStep(1), text)
		// Powers of two round nothing, so that filters which amplify rounding can be compared too.
		for _, spacing := range []float64{1.0 / 64, 512} {
			got, _ := applied(t, noisyStep(spacing), text)
			for i, v := range got.Data {
				if math.Abs(float64(v-want.Data[i])) > 0.01 {
					t.Errorf("%s at a spacing of %v: sample %d is %v, want %v", text, spacing, i, v, want.Data[i])
					break
				}
			}
		}
	}
}

func TestGivenLengthsStayInUnitsOfTheSpacing(t *testing.T) {
	for text, want := range map[string]float64{"gaussian": 4, "gaussian:sigma=1": 1} {
		if _, result := applied(t, noisyStep(4), text); settled(t, result, "sigma") != want {
			t.Errorf("%s became %v", text, result.Chain())
		}
	}
	_, fine := applied(t, noisyStep(1), "tv")
	if _, coarse := applied(t, noisyStep(4), "tv:weight=10%"); settled(t, coarse, "weight") != settled(t, fine, "weight") {
		t.Errorf("%v, want %v", coarse.Chain(), fine.Chain())
	}
}
