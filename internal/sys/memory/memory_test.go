package memory

import (
	"errors"
	"testing"
)

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{
		"512MiB": 512 * MiB, " 64m ": 64 * MiB, "1.5 GB": 1_500_000_000, "2Gi": 2 << 30, "4096": 4096,
		"": 0, "0": 0, "-1G": 0, "1,5GiB": 0, "lots": 0, "99EiB": 0,
	} {
		if got, err := ParseSize(text); got != want || (err != nil) != (want == 0) {
			t.Errorf("%q: %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestFormatSizeRoundsUp(t *testing.T) {
	for bytes, want := range map[int64]string{5: "5B", 1025: "2KiB", MiB: "1MiB", 3<<30 + 1: "3073MiB", 10<<30 + 1: "11GiB"} {
		if got := FormatSize(bytes); got != want {
			t.Errorf("%d: %s, want %s", bytes, got, want)
		}
	}
}

func TestDefaultIsHalfOfTheLeastLimit(t *testing.T) {
	machine := func() (uint64, error) { return 8 << 30, nil }
	cgroup := func() (uint64, error) { return 512 * MiB, nil }
	unknown := func() (uint64, error) { return 0, errors.ErrUnsupported }
	if got := [...]int64{shareOf(machine, cgroup), shareOf(machine, unknown), shareOf(unknown)}; got != [...]int64{256 * MiB, 4 << 30, 1 << 30} {
		t.Error(got)
	}
}

func TestBufferIsReusedUnlessFarTooLarge(t *testing.T) {
	var buffer Buffer
	defer buffer.Release()
	planes, err := buffer.Planes(3, MiB)
	if err != nil {
		t.Fatal(err)
	}
	planes[2][0] = 7
	if again, _ := buffer.Samples(3*MiB - 1); again[2*MiB] != 7 {
		t.Error("the room was not reused")
	}
	if _, _ = buffer.Samples(10); len(buffer.samples) != 10 {
		t.Errorf("%d samples are held for 10", len(buffer.samples))
	}
}
