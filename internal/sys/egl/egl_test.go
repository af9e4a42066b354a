//go:build linux && cgo

package egl

import (
	"runtime"
	"testing"
)

// The fallbacks serve drivers that refuse the first style, so nothing else exercises them.
func TestEachStyleGivesAContext(t *testing.T) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	devices, err := Devices()
	if err != nil {
		t.Fatal(err)
	}
	for _, wanted := range styles {
		for _, device := range append(devices, Device{}) {
			var context *Context
			if context, err = newContext(device, []style{wanted}); err == nil {
				context.Destroy()
				break
			}
		}
		if err != nil {
			t.Errorf("%+v: %v", wanted, err)
		}
	}
}
