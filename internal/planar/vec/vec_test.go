package vec

import (
	"bytes"
	"hash/adler32"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomBytes(rng *rand.Rand, n int) []byte {
	data := make([]byte, n)
	for i := range data {
		data[i] = byte(rng.Uint32())
	}
	return data
}

var nan, inf = float32(math.NaN()), float32(math.Inf(1))

func TestConversionEqualsThePlainLoop(t *testing.T) {
	eachTier(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 1))
		for kind := range layoutBig16 + 1 {
			for channels := 1; channels <= 5; channels++ {
				for n := range 70 {
					checkConversion(t, rng, kind, channels, n)
				}
			}
		}
	})
}

func checkConversion(t *testing.T, rng *rand.Rand, kind packing, channels, n int) {
	const guard = 40
	size, top, at := 2, 65535.0, rng.IntN(9)
	if kind == layoutUint8 {
		size, top = 1, 255
	}
	special := []float32{nan, inf, -inf, 0.5, 1.5, 2.5, -0.5, 254.5, 255.5, 65535.5, 3e9, -3e9, 0.49999997}
	planes, back, wantBack := make([][]float32, channels), make([][]float32, channels), make([][]float32, channels)
	got := randomBytes(rng, at+n*channels*size+guard)
	want := slices.Clone(got)
	for c := range planes {
		planes[c], back[c] = make([]float32, at+n), slices.Repeat([]float32{-7}, at+n+guard)
		wantBack[c] = slices.Clone(back[c])
		for i := range n {
			v := float32((rng.Float64()*1.2 - 0.1) * top)
			if rng.IntN(4) == 0 {
				v = special[rng.IntN(len(special))]
			}
			level := 0
			if v > 0 {
				level = int(min(math.RoundToEven(float64(v)), top))
			}
			planes[c][at+i], wantBack[c][at+i] = v, float32(level)
			copy(want[at+(i*channels+c)*size:], [][]byte{{byte(level)}, {byte(level), byte(level >> 8)}, {byte(level >> 8), byte(level)}}[kind])
		}
	}
	stored := got[at : len(got)-guard]
	allocations := testing.AllocsPerRun(1, func() {
		if kind == layoutUint8 {
			ToUint8(stored, planes, at)
			FromUint8(back, at, stored)
		} else {
			ToUint16(stored, planes, at, kind == layoutBig16)
			FromUint16(back, at, stored, kind == layoutBig16)
		}
	})
	if !bytes.Equal(got, want) || !slices.EqualFunc(back, wantBack, slices.Equal) || allocations != 0 {
		t.Fatalf("layout %d, %d channels, %d pixels, %v allocations:\n%v\nwant %v\n%v\nwant %v", kind, channels, n, allocations, got, want, back, wantBack)
	}
}

func TestRangePassesOverWhatIsNotFinite(t *testing.T) {
	eachTier(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(2, 2))
		for trial := range 3000 {
			samples, valid := make([]float32, trial%150), []float32(nil)
			share := []float64{0, 0.01, 1}[rng.IntN(3)]
			for i := range samples {
				if samples[i] = float32(rng.NormFloat64() + float64(trial%3-1)*10); rng.Float64() < share {
					samples[i] = []float32{nan, inf, -inf}[rng.IntN(3)]
				} else {
					valid = append(valid, samples[i])
				}
			}
			wantFinite := len(valid) == len(samples)
			if valid == nil {
				valid = []float32{0}
			}
			if lo, hi, finite := Range(samples); lo != slices.Min(valid) || hi != slices.Max(valid) || finite != wantFinite {
				t.Fatalf("got %v, %v, %v for %v", lo, hi, finite, samples)
			}
		}
	})
}

// paeth is the predictor as the PNG specification defines it.
func paeth(a, b, c byte) byte {
	distance := func(v byte) int {
		d := int(a) + int(b) - int(c) - int(v)
		return max(d, -d)
	}
	if distance(a) <= min(distance(b), distance(c)) {
		return a
	}
	if distance(b) <= distance(c) {
		return b
	}
	return c
}

func TestRowFiltersFollowTheSpecification(t *testing.T) {
	eachTier(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(3, 3))
		for trial := range 8000 {
			p, size := Predictor(trial%5), 1+trial/5%8
			n := size * (1 + rng.IntN(80))
			// A pixel of zeros lies before each row. Small values make ties.
			row, above := append(make([]byte, size), randomBytes(rng, n)...), append(make([]byte, size), randomBytes(rng, n)...)
			for i := 0; trial%3 == 0 && i < len(row); i++ {
				row[i], above[i] = row[i]%8, above[i]%8
			}
			guard := randomBytes(rng, 40)
			want := slices.Concat(row[size:], guard)
			for i := range n {
				a, b, c := row[i], above[size+i], above[i]
				want[i] -= []byte{0, a, b, byte((int(a) + int(b)) / 2), paeth(a, b, c)}[p]
			}
			got, back := slices.Concat(make([]byte, n), guard), slices.Concat(make([]byte, n), guard)
			Filter(p, got[:n], row[size:], above[size:], size)
			Unfilter(p, back[:n], want[:n], above[size:], size)
			if !bytes.Equal(got, want) || !bytes.Equal(back, slices.Concat(row[size:], guard)) {
				t.Fatalf("predictor %d differs on %d bytes in pixels of %d", p, n, size)
			}
		}
	})
}

func TestAdler32EqualsTheStandardLibrary(t *testing.T) {
	eachTier(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(4, 4))
		for _, n := range []int{0, 1, 31, 32, 33, 5535, 5536, 5537, 200001} {
			for _, data := range [][]byte{randomBytes(rng, n), bytes.Repeat([]byte{0xff}, n)} {
				first, rest, want := Adler32(1, data[:n/3]), data[n/3:], adler32.Checksum(data)
				if Adler32(1, data) != want || Adler32(first, rest) != want || JoinAdler32(first, Adler32(1, rest), len(rest)) != want {
					t.Errorf("the checksum of %d bytes differs", n)
				}
			}
		}
	})
}
