//go:build cgo

// Command libpdefilter is the C interface to package pdefilter, for -buildmode=c-shared. pdefilter.h documents it.
package main

/*
#include <stdlib.h>
#define PDEFILTER_CONST
#include "pdefilter.h"
*/
import "C"

import (
	"cmp"
	"runtime/cgo"
	"strings"
	"time"
	"unsafe"

	"github.com/pdefilter/pdefilter"
)

func main() {}

// handle is a job with its report as C holds it.
type handle struct {
	*job
	report *C.char
}

func handleOf(id C.pdefilter_job) *handle { return cgo.Handle(id).Value().(*handle) }

func layoutOf(l *C.pdefilter_layout) pdefilter.Layout {
	return pdefilter.Layout{
		Width: int(l.width), Height: int(l.height), Depth: int(l.depth), Channels: int(l.channels), Interleaved: l.interleaved != 0,
		Spacing: [3]float64{float64(l.spacing[0]), float64(l.spacing[1]), float64(l.spacing[2])}, EightBit: l._type == C.PDEFILTER_UINT8,
	}
}

func lines(text *C.char) []string {
	return strings.FieldsFunc(C.GoString(text), func(r rune) bool { return r == '\n' })
}

//export pdefilter_prepare
func pdefilter_prepare(r *C.pdefilter_request) C.pdefilter_job {
	r = cmp.Or(r, new(C.pdefilter_request))
	sampleBytes := map[C.int32_t]int{C.PDEFILTER_FLOAT32: 4, C.PDEFILTER_UINT8: 1, C.PDEFILTER_UINT16: 2}
	q := request{
		Config: pdefilter.Config{
			Backend: pdefilter.Backend(C.GoString(r.backend)), Device: C.GoString(r.device), Precision: pdefilter.Precision(C.GoString(r.precision)), Threads: int(r.threads),
		},
		Layout: layoutOf(&r.layout), filters: lines(r.chain), sampleBytes: sampleBytes[r.layout._type], src: r.src, dst: r.dst,
	}
	if r.mask != nil {
		q.mask = unsafe.Slice((*float32)(unsafe.Pointer(r.mask)), max(r.mask_count, 0))
	}
	h := new(handle)
	h.job = newJob(q, func(report string) { h.report = C.CString(report) })
	return C.pdefilter_job(cgo.NewHandle(h))
}

//export pdefilter_wait
func pdefilter_wait(id C.pdefilter_job, seconds C.double) C.int {
	h := handleOf(id)
	h.start()
	var timeout <-chan time.Time
	if seconds >= 0 && !h.ended() {
		timeout = time.After(time.Duration(min(seconds, 1e9) * C.double(time.Second)))
	}
	select {
	case <-timeout:
		return C.PDEFILTER_RUNNING
	case <-h.done:
	}
	switch {
	case h.err == nil:
		return C.PDEFILTER_DONE
	case isBadArgument(h.err):
		return C.PDEFILTER_BAD_ARGUMENT
	}
	return C.PDEFILTER_FAILED
}

//export pdefilter_progress
func pdefilter_progress(id C.pdefilter_job) C.double { return C.double(handleOf(id).share()) }

//export pdefilter_report
func pdefilter_report(id C.pdefilter_job) *C.char {
	if h := handleOf(id); h.ended() {
		return h.report
	}
	return nil
}

//export pdefilter_free
func pdefilter_free(id C.pdefilter_job) {
	h := handleOf(id)
	h.stop()
	C.free(unsafe.Pointer(h.report))
	cgo.Handle(id).Delete()
}

//export pdefilter_halo
func pdefilter_halo(filters *C.char, layout *C.pdefilter_layout, halo *C.int64_t, message *C.char, room C.size_t) C.int {
	var reach [3]int
	chain, err := pdefilter.Parse(lines(filters)...)
	if err == nil {
		reach, err = chain.Halo(layoutOf(layout))
	}
	for axis, n := range reach {
		unsafe.Slice(halo, len(reach))[axis] = C.int64_t(n)
	}
	if err == nil {
		return C.PDEFILTER_DONE
	}
	if room > 0 {
		text := unsafe.Slice((*byte)(unsafe.Pointer(message)), room)
		text[copy(text[:room-1], err.Error())] = 0
	}
	return C.PDEFILTER_BAD_ARGUMENT
}
