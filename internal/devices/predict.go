package devices

import (
	"cmp"

	"github.com/pdefilter/pdefilter/internal/filter"
	"github.com/pdefilter/pdefilter/internal/planar"
)

const (
	// openingSeconds is what a driver takes to start and to compile.
	openingSeconds = 0.35
	// A round trip waits so long for fences, and the host copies so many bytes in a second.
	tripSeconds, hostBytesPerSecond = 2e-4, 6e9
	// hopedStepSeconds is a sample-step on a good GPU, until one is open and can be asked.
	hopedStepSeconds = 1e-11
	// littleWork is the sample-steps that repay no opening, however slow the processor.
	littleWork = 1e7
)

// Work is steps on images of one size.
type Work struct {
	Grid  planar.Grid
	Spans []filter.Span
	// Images counts them: +Inf for a stream.
	Images float64
	// SampleBytes is what a sample takes on its way to a device and back. Zero means 4.
	SampleBytes int
}

// wantsGPU compares predicted times, with the transfers and, until it has been paid, the opening.
func (p *Pool) wantsGPU(work Work) (bool, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.closed || p.backend != Auto {
		err := p.search(1)
		return p.slots != nil, err
	}
	samples := float64(work.Grid.Pixels() * work.Grid.Channels)
	sampleSteps := samples * float64(filter.CountSteps(work.Spans))
	if p.searched && p.slots == nil || !p.searched && (sampleSteps == 0 || sampleSteps*work.Images < littleWork) {
		return false, nil
	}
	onCPU := p.cpu.Seconds(work.Grid, work.Spans)
	if p.crowded {
		// Every core has a file of its own.
		onCPU = choice{threads: 1}.openCPU().Seconds(work.Grid, work.Spans)
	}
	transfers := tripSeconds + 2*samples*float64(cmp.Or(work.SampleBytes, 4))/hostBytesPerSecond
	if !p.searched && onCPU > transfers+sampleSteps*hopedStepSeconds+openingSeconds/work.Images {
		_ = p.search(1) // Under Auto, no GPU is no error.
	}
	return p.slots != nil && onCPU > transfers+p.slots[0].Seconds(work.Grid, work.Spans), nil
}
