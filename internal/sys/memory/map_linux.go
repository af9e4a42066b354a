package memory

import "golang.org/x/sys/unix"

// adviseHugePages cuts the faults of a first touch 512-fold. A kernel may decline.
func adviseHugePages(mapped []byte) { _ = unix.Madvise(mapped, unix.MADV_HUGEPAGE) }
