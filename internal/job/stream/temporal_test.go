package stream

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/devices"
)

// moving is a noisy bright square on stripes, so many pixels from the left.
func moving(seed, left int, sigma float64) []byte {
	frame := picture(seed, sigma, 1)
	for i := range frame {
		if x, y := i%width-left, i/width-10; x >= 0 && x < 8 && y >= 0 && y < 8 {
			frame[i] += 40
		}
	}
	return frame
}

func errorOf(got, clean []byte) float64 {
	sum := 0.0
	for i, u := range got {
		sum += math.Pow(float64(u)-float64(clean[i]), 2)
	}
	return math.Sqrt(sum / float64(len(got)))
}

func TestSmoothingAlongTime(t *testing.T) {
	const count, size = 12, width * height
	for name, speed := range map[string]int{"still": 0, "moving": 3} {
		var input []byte
		for i := range count {
			input = append(input, moving(i, 2+speed*i, 10)...)
		}
		results := map[string][]byte{}
		for _, backend := range []string{devices.Ref, devices.CPU, devices.GL} {
			options := optionsOn(t, backend, "denoise")
			options.Raw, options.Temporal = mustParse(t, "48x32:gray"), 8
			results[backend], _ = filterAll(t, options, input)
			// A prefix gives the same frames, so none waits for a later one.
			if start, _ := filterAll(t, options, input[:3*size]); !bytes.Equal(start, results[backend][:3*size]) {
				t.Errorf("%s on %s: a frame depends on later ones", name, backend)
			}
		}
		if !bytes.Equal(results[devices.CPU], results[devices.Ref]) || errorOf(results[devices.GL], results[devices.Ref]) > 0.05 {
			t.Errorf("%s: the backends disagree", name)
		}
		options := optionsOn(t, devices.CPU, "denoise")
		options.Raw = mustParse(t, "48x32:gray")
		single, _ := filterAll(t, options, input)
		clean, last := moving(0, 2+speed*(count-1), 0), (count-1)*size
		share := errorOf(results[devices.CPU][last:], clean) / errorOf(single[last:], clean)
		if most := map[string]float64{"still": 0.75, "moving": 1}[name]; share > most {
			t.Errorf("%s: the error is %v of that frame by frame", name, share)
		}
	}
}

func TestSmoothingAlongTimeInColourAndInTiles(t *testing.T) {
	var input []byte
	for i := range 4 {
		input = slices.Concat(input, moving(3*i, 4*i, 10), moving(3*i+1, 4*i, 10), moving(3*i+2, 0, 10))
	}
	filtered := func(backend string, tilePixels int) []byte {
		options := optionsOn(t, backend, "denoise:colour=true", "shock:steps=1")
		open := options.Backend
		options.Raw, options.Temporal, options.Backend = mustParse(t, "48x32:gbrp"), 4, func(work devices.Work) (engine.Backend, error) {
			backend, err := open(work)
			return devices.Limit(backend, tilePixels), err
		}
		got, _ := filterAll(t, options, input)
		return got
	}
	if whole := filtered(devices.CPU, width*height); !bytes.Equal(whole, filtered(devices.Ref, width*height)) || !bytes.Equal(whole, filtered(devices.CPU, 1200)) {
		t.Error("the reference or the tiles differ from the whole frames on the cpu")
	}
}

func TestTrainedDiffusionFollowsTheAveragedNoise(t *testing.T) {
	const count, size = 12, width * height
	var input []byte
	for i := range count {
		input = append(input, moving(i, 2, 10)...)
	}
	lastError := func(backend string, temporal int) float64 {
		options := optionsOn(t, backend, "denoise:quality=best")
		options.Raw, options.Temporal = mustParse(t, "48x32:gray"), temporal
		frames, _ := filterAll(t, options, input)
		return errorOf(frames[(count-1)*size:], moving(0, 2, 0))
	}
	if single, averaged := lastError(devices.CPU, 0), lastError(devices.CPU, 8); averaged > 0.75*single || averaged != lastError(devices.Ref, 8) {
		t.Errorf("the error is %v, and frame by frame %v", averaged, single)
	}
}
