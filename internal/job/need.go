package job

// codecShare is the part of a budget that the reader gets, and the writer too.
func codecShare(budget int64) int64 { return max(budget/8, 1) }

// Need is the memory, in bytes, that Run takes on the CPU backend: that of the
// largest page, or the budget if a page must go in tiles.
func (j *Job) Need() int64 {
	var need int64
	for i := range j.pages {
		need = max(need, 4*int64(j.pages[i].Pixels())*int64(j.pages[i].PlaneCount()+j.pages[i].Channels))
	}
	return min(need, j.request.Memory)
}
