package bench

import (
	"context"
	"runtime"
	"sync"
	"time"

	"github.com/pdefilter/pdefilter/engine"
	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

// phases is the time that a backend's sessions have spent on each job.
type phases struct{ upload, compute, download time.Duration }

// clockedBackend adds up the time of its sessions. One goroutine uses it at a time.
type clockedBackend struct {
	engine.Backend
	spent phases
}

func (b *clockedBackend) Open(grid planar.Grid) (engine.Session, error) {
	session, err := b.Backend.Open(grid)
	if err != nil {
		return nil, err
	}
	return &clockedSession{Session: session, spent: &b.spent}, nil
}

// clockedSession relies on each call's returning only once the device has done
// its work, which OpenGL sessions ensure by waiting on their fences.
type clockedSession struct {
	engine.Session
	spent *phases
}

func charge(phase *time.Duration, start time.Time) { *phase += time.Since(start) }

func (s *clockedSession) Load(src, dst [][]float32, origin [3]int) error {
	defer charge(&s.spent.upload, time.Now())
	return s.Session.Load(src, dst, origin)
}

func (s *clockedSession) Run(ctx context.Context, spans []filter.Span, advance func(steps int)) error {
	defer charge(&s.spent.compute, time.Now())
	return s.Session.Run(ctx, spans, advance)
}

func (s *clockedSession) Moved(eps float32) (bool, error) {
	defer charge(&s.spent.compute, time.Now())
	return s.Session.Moved(eps)
}

func (s *clockedSession) Store() error {
	defer charge(&s.spent.download, time.Now())
	return s.Session.Store()
}

// shortestSample is how long a sample lasts at least. Shorter work is repeated
// and averaged, since a lone call would mostly time the waking of threads.
const shortestSample = 20 * time.Millisecond

// sample returns the mean seconds of work, and how often it ran.
func sample(work func() error) (seconds float64, runs int, err error) {
	start := time.Now()
	for runs = 1; ; runs++ {
		if err := work(); err != nil {
			return 0, 0, err
		}
		if elapsed := time.Since(start); elapsed >= shortestSample {
			return elapsed.Seconds() / float64(runs), runs, nil
		}
	}
}

// copier times a copy of samples, which no step that reads and writes each once can beat.
type copier struct {
	dst, src []float32
	threads  int
	// seconds holds the samples of each of copyPieces.
	seconds [len(copyPieces)][]float64
}

// copyPieces are lengths in samples. The runtime picks its instructions by
// length, and which are fastest depends on the processor, so the best counts.
var copyPieces = [...]int{256, 16 << 10, 1 << 30}

func newCopier(dst, src []float32, threads int) *copier {
	// Below this a second thread costs more than it copies.
	const samplesPerThread = 64 << 10
	if threads == 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	c := &copier{dst: dst, src: src, threads: min(threads, 1+len(src)/samplesPerThread)}
	c.copy(len(src))
	return c
}

func (c *copier) copy(piece int) {
	band := func(i int) {
		end := len(c.src) * (i + 1) / c.threads
		for at := len(c.src) * i / c.threads; at < end; at += piece {
			copy(c.dst[at:], c.src[at:at+min(piece, end-at)])
		}
	}
	var others sync.WaitGroup
	for i := 1; i < c.threads; i++ {
		others.Go(func() { band(i) })
	}
	band(0)
	others.Wait()
}

func (c *copier) takeSample() {
	for i, piece := range copyPieces {
		seconds, _, _ := sample(func() error { c.copy(piece); return nil })
		c.seconds[i] = append(c.seconds[i], seconds)
	}
}

// rate is in samples per second.
func (c *copier) rate() float64 {
	best := 0.0
	for _, seconds := range c.seconds {
		best = max(best, float64(len(c.src))/summarise(seconds).Median)
	}
	return best
}
