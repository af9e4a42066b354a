package memory

import (
	"fmt"
	"unsafe"
)

// Buffer is reusable room for samples. Large ones come straight from the system,
// in huge pages where it has them, and return to it at Release: on the heap they
// would let as much garbage again pile up. The zero value is empty.
type Buffer struct {
	samples []float32
	mapped  []byte
}

// mapThreshold is the size in bytes from which a buffer is kept off the heap.
const mapThreshold = 2 * MiB

// Samples returns n samples of any content, which are valid until the next call or Release.
func (b *Buffer) Samples(n int) ([]float32, error) {
	const spareSamples = 2 * MiB
	if n <= len(b.samples) && len(b.samples)-n <= spareSamples {
		return b.samples[:n:n], nil
	}
	b.Release()
	if !canMap || 4*n < mapThreshold {
		b.samples = make([]float32, n)
		return b.samples, nil
	}
	var err error
	if b.mapped, err = mapBytes(4 * n); err != nil {
		return nil, fmt.Errorf("%w %s of memory (%w)", ErrRefused, FormatSize(4*int64(n)), err)
	}
	b.samples = unsafe.Slice((*float32)(unsafe.Pointer(&b.mapped[0])), n)
	return b.samples, nil
}

// Planes is Samples, cut into count planes of the given length.
func (b *Buffer) Planes(count, length int) ([][]float32, error) {
	samples, err := b.Samples(count * length)
	if err != nil {
		return nil, err
	}
	planes := make([][]float32, count)
	for i := range planes {
		planes[i] = samples[i*length : (i+1)*length : (i+1)*length]
	}
	return planes, nil
}

// Release gives the memory back. The buffer can be used again.
func (b *Buffer) Release() {
	if b.mapped != nil {
		unmapBytes(b.mapped)
	}
	*b = Buffer{}
}
