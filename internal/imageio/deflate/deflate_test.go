package deflate

import (
	"bytes"
	"compress/flate"
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

// mixture has stretches of noise, skewed literals, runs and near and far repeats.
func mixture(rng *rand.Rand, n int) []byte {
	data := []byte{0}
	for len(data) < n {
		kind, distance := rng.IntN(5), 1+rng.IntN(min(len(data), 1<<rng.IntN(16)))
		for range 1 + rng.IntN(1<<rng.IntN(14)) {
			data = append(data, []byte{byte(rng.Uint32()), byte(rng.ExpFloat64() * 2), data[len(data)-1], data[len(data)-distance], byte(rng.NormFloat64() * 9)}[kind])
		}
	}
	return data[:n]
}

func compress(data []byte, level int) []byte {
	var out bytes.Buffer
	w, _ := flate.NewWriter(&out, level)
	_, _ = w.Write(data[:len(data)/2])
	_ = w.Flush()
	_, _ = w.Write(data[len(data)/2:])
	w.Close()
	return out.Bytes()
}

func expand(source io.Reader) ([]byte, error) {
	r := NewReader(source)
	defer r.Close()
	return io.ReadAll(r)
}

var sizes = []int{0, 1, 2, 9, 17, 300, 5000, 70000, 400000}

func TestReaderExpandsWhatTheStandardLibraryWrites(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range sizes {
		for _, level := range []int{flate.HuffmanOnly, 0, 1, 6} {
			data := mixture(rng, n)
			stream := compress(data, level)
			if got, err := expand(iotest.HalfReader(bytes.NewReader(stream))); err != nil || !bytes.Equal(got, data) {
				t.Fatalf("%d bytes at level %d differ: %v", n, level, err)
			}
			for _, cut := range []int{0, len(stream) - 1, rng.IntN(len(stream))} {
				if got, err := expand(bytes.NewReader(stream[:cut])); !errors.Is(err, codec.ErrCutOff) || !bytes.HasPrefix(data, got) {
					t.Fatalf("%d bytes at level %d, cut at %d: %v", n, level, cut, err)
				}
			}
		}
	}
}

func checkBands(t *testing.T, data []byte) {
	t.Helper()
	stream := append(AppendResiduals(AppendBand(AppendResiduals(nil, data), data), data), End...)
	want := slices.Concat(data, data, data)
	if got, err := io.ReadAll(flate.NewReader(bytes.NewReader(stream))); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("the standard library reads %d bytes otherwise: %v", len(data), err)
	}
	if got, err := expand(bytes.NewReader(stream)); err != nil || !bytes.Equal(got, want) {
		t.Fatalf("%d bytes come back otherwise: %v", len(data), err)
	}
}

func TestBandsJoinIntoOneStream(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, n := range sizes {
		checkBands(t, mixture(rng, n))
	}
	for n := range 2*maxMatch + 20 {
		checkBands(t, append(bytes.Repeat([]byte{7}, n), "and the rest"[:n%12]...))
	}
	// Counts that double make the deepest tree.
	var skewed []byte
	for v := range 19 {
		skewed = append(skewed, bytes.Repeat([]byte{byte(v)}, 1<<v)...)
	}
	rng.Shuffle(len(skewed), func(i, j int) { skewed[i], skewed[j] = skewed[j], skewed[i] })
	checkBands(t, skewed)
}

func checkAgainstStandard(t *testing.T, stream []byte) {
	t.Helper()
	got, err := expand(bytes.NewReader(stream))
	if want, refused := io.ReadAll(flate.NewReader(bytes.NewReader(stream))); refused == nil && (err != nil || !bytes.Equal(got, want)) {
		t.Fatalf("the standard library reads %x otherwise: %v", stream, err)
	}
}

func TestReaderSurvivesDamage(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for range 30 {
		stream := compress(mixture(rng, rng.IntN(3000)), 6)
		for range 100 {
			damaged := slices.Clone(stream)
			damaged[rng.IntN(len(damaged))] ^= 1 << rng.IntN(8)
			checkAgainstStandard(t, damaged)
		}
	}
}

func FuzzDeflate(f *testing.F) {
	for _, level := range []int{flate.HuffmanOnly, 0, 6} {
		f.Add(compress(mixture(rand.New(rand.NewPCG(4, 4)), 500), level))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		checkAgainstStandard(t, data)
		checkBands(t, data)
	})
}
