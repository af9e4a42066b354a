//go:build unix

package memory

import "golang.org/x/sys/unix"

const canMap = true

func mapBytes(n int) ([]byte, error) {
	mapped, err := unix.Mmap(-1, 0, n, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err == nil {
		adviseHugePages(mapped)
	}
	return mapped, err
}

// unmapBytes can only fail for bytes that mapBytes did not return.
func unmapBytes(mapped []byte) { _ = unix.Munmap(mapped) }
