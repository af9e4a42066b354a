package devices

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// grantVariables are those through which schedulers hand out each vendor's GPUs.
// The first that is set decides. EGL itself heeds none of them.
var grantVariables = map[string][]string{
	nvidia: {"CUDA_VISIBLE_DEVICES", "GPU_DEVICE_ORDINAL"},
	amd:    {"ROCR_VISIBLE_DEVICES", "HIP_VISIBLE_DEVICES", "GPU_DEVICE_ORDINAL", "CUDA_VISIBLE_DEVICES"},
	intel:  {"ZE_AFFINITY_MASK", "GPU_DEVICE_ORDINAL"},
}

// applyGrants refuses the GPUs that the environment withholds.
func (m machine) applyGrants(list []candidate) {
	for vendor, variables := range grantVariables {
		var gpus []*candidate
		for i := range list {
			if list[i].vendor == vendor && list[i].refusal == nil {
				gpus = append(gpus, &list[i])
			}
		}
		for _, variable := range variables {
			if value, set := m.lookupEnv(variable); set {
				withhold(gpus, variable, value)
				break
			}
		}
	}
}

// withhold takes one vendor's GPUs that this process can reach, which is how a
// scheduler counts them once it has confined a job to its share.
func withhold(gpus []*candidate, variable, value string) {
	// A driver that numbers only some of its GPUs has applied the variable already.
	renumbered := variable == "CUDA_VISIBLE_DEVICES" &&
		slices.ContainsFunc(gpus, func(c *candidate) bool { return c.NVIDIA && c.CUDA < 0 }) &&
		slices.ContainsFunc(gpus, func(c *candidate) bool { return c.CUDA >= 0 })
	var slots []string
	for _, c := range gpus {
		if c.slot == "" || !slices.Contains(slots, c.slot) {
			slots = append(slots, c.slot)
		}
		index := len(slots) - 1
		if c.CUDA >= 0 {
			index = c.CUDA
		}
		granted := grants(value, index, c.UUID, c.uniqueID)
		if renumbered {
			granted = c.CUDA >= 0
		}
		if !granted {
			c.refusal = fmt.Errorf("%s=%q does not grant it; ask the scheduler for it, or change the variable", variable, value)
		}
	}
}

// grants reads a list of indices and of UUIDs, which may be cut short. As in
// CUDA, the list ends at the first entry that is neither, such as -1 or NoDevFiles.
func grants(list string, index int, ids ...string) bool {
	for entry := range strings.SplitSeq(list, ",") {
		entry = strings.ToLower(strings.TrimSpace(entry))
		if digits, found := strings.CutPrefix(entry, "gpu-"); found {
			digits = strings.ReplaceAll(digits, "-", "")
			if digits != "" && slices.ContainsFunc(ids, func(id string) bool { return strings.HasPrefix(id, digits) }) {
				return true
			}
			continue
		}
		// Intel's mask may go on to name a part of a GPU.
		whole, _, _ := strings.Cut(entry, ".")
		number, err := strconv.Atoi(whole)
		if err != nil || number < 0 {
			return false
		}
		if number == index {
			return true
		}
	}
	return false
}
