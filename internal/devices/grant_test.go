package devices

import "testing"

func TestGrantsOfNVIDIA(t *testing.T) {
	for value, want := range map[string]string{
		"0,1,2": "0:nvidia3 1:nvidia1 2:nvidia2", "1": "1:nvidia1", "2, 0": "0:nvidia3 2:nvidia2", "7": "cpu",
		"GPU-22222222-2222-2222-2222-222222222222": "2:nvidia2", "GPU-33,1": "0:nvidia3 1:nvidia1", "GPU-": "cpu",
		"": "cpu", "-1": "cpu", "NoDevFiles": "cpu", "0,-1,1": "0:nvidia3", "MIG-1111": "cpu",
	} {
		// EGL's order is not CUDA's.
		f := newFake(t, map[string]string{"CUDA_VISIBLE_DEVICES": value}).addNVIDIA(1, 1).addNVIDIA(2, 2).addNVIDIA(3, 0).addSoftware()
		if got := f.each(Options{}); got != want {
			t.Errorf("CUDA_VISIBLE_DEVICES=%q gave %q, want %q", value, got, want)
		}
	}
}

func TestADriverThatRenumbersHasAppliedTheGrant(t *testing.T) {
	f := newFake(t, map[string]string{"CUDA_VISIBLE_DEVICES": "1"}).addNVIDIA(1, -1).addNVIDIA(2, 0)
	if got := f.each(Options{}); got != "0:nvidia2" {
		t.Errorf("got %q", got)
	}
}

func TestGrantsOfOtherVendors(t *testing.T) {
	for _, c := range []struct {
		env  map[string]string
		want string
	}{
		{nil, "0:mesa1 1:mesa2 2:mesa3 3:mesa4"},
		{map[string]string{"ROCR_VISIBLE_DEVICES": "1", "HIP_VISIBLE_DEVICES": "0"}, "1:mesa2 2:mesa3 3:mesa4"},
		{map[string]string{"ZE_AFFINITY_MASK": "1.0"}, "0:mesa1 1:mesa2 3:mesa4"},
		{map[string]string{"GPU_DEVICE_ORDINAL": "0"}, "0:mesa1 2:mesa3"},
	} {
		f := newFake(t, c.env).addMesa(4, intel).addMesa(3, intel).addMesa(2, amd).addMesa(1, amd)
		if got := f.each(Options{}); got != c.want {
			t.Errorf("%v gave %q, want %q", c.env, got, c.want)
		}
	}
}

func TestAConfinedJobCountsOnlyTheGPUsThatItCanReach(t *testing.T) {
	f := newFake(t, map[string]string{"ROCR_VISIBLE_DEVICES": "0"}).addMesa(1, amd).addMesa(2, amd)
	f.denied["/dev/dri/renderD129"] = true
	if got := f.each(Options{}); got != "1:mesa2" {
		t.Errorf("got %q", got)
	}
}

func TestAGPUSeenThroughTwoDriversCountsOnce(t *testing.T) {
	if got := newFake(t, nil).addMesa(1, nvidia).addNVIDIA(1, 0).each(Options{}); got != "0:nvidia1" {
		t.Errorf("got %q", got)
	}
}
