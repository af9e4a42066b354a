// Package deflate compresses and expands the Deflate streams of PNG and gzip files.
package deflate

import (
	"bytes"
	"runtime"
	"sync"

	"github.com/klauspost/compress/flate"
)

// MaxRatio is the most that Deflate can compress: 258 bytes in two bits.
const MaxRatio = 1032

// ZlibHeader starts a stream that ends with an Adler-32 checksum.
const ZlibHeader = "\x78\x01"

// End is the empty final block that follows the last band of a stream.
const End = "\x03\x00"

// Threads resolves a count of threads in which zero means every core.
func Threads(n int) int {
	if n <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return n
}

// Ordered runs jobs side by side, and their results one by one in the order of
// submission. Abandoned, it leaves no goroutine waiting.
type Ordered struct {
	// Threads bounds the jobs that run at once. Zero means every core.
	Threads int
	pending []chan func() error
	running chan struct{}
}

// Submit starts a job. What the job returns runs later, within Submit or Drain.
func (o *Ordered) Submit(job func() (deliver func() error)) error {
	threads := Threads(o.Threads)
	if threads == 1 {
		return job()()
	}
	if o.running == nil {
		o.running = make(chan struct{}, threads)
	}
	result := make(chan func() error, 1)
	o.pending = append(o.pending, result)
	go func() {
		o.running <- struct{}{}
		result <- job()
		<-o.running
	}()
	const maxPending = 32
	return o.deliverUntil(min(2*threads, maxPending))
}

// Drain waits for every job and delivers its result.
func (o *Ordered) Drain() error { return o.deliverUntil(0) }

func (o *Ordered) deliverUntil(left int) error {
	for len(o.pending) > left {
		deliver := <-o.pending[0]
		o.pending = o.pending[1:]
		if err := deliver(); err != nil {
			return err
		}
	}
	return nil
}

var matchers = sync.Pool{New: func() any {
	// The level is a valid one.
	matcher, _ := flate.NewWriter(nil, 2)
	return matcher
}}

// AppendBand appends data as blocks that end on a byte boundary and refer to
// nothing before them, so that bands can be compressed apart and then joined.
func AppendBand(dst, data []byte) []byte {
	matcher := matchers.Get().(*flate.Writer)
	defer matchers.Put(matcher)
	out := bytes.NewBuffer(dst)
	matcher.Reset(out)
	// Writing to memory cannot fail.
	_, _ = matcher.Write(data)
	_ = matcher.Flush()
	return out.Bytes()
}
