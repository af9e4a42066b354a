package conformance

import (
	"hash/crc32"
	"os"
	"testing"
)

// exhaustive is true under make test-all. The variable is read while a test runs, since only then does
// go test take it into the key of its cache.
func exhaustive() bool { return os.Getenv("PDEFILTER_TEST_ALL") != "" }

// Some returns all cases under make test-all, and otherwise so many. Which ones follows from the test's
// name, so each backend and each filter gets others.
func Some[Case any](t *testing.T, count int, cases []Case) []Case {
	if exhaustive() || len(cases) <= count {
		return cases
	}
	first, some := int(crc32.ChecksumIEEE([]byte(t.Name()))>>1), make([]Case, count)
	for i := range some {
		some[i] = cases[(first+i*len(cases)/count)%len(cases)]
	}
	return some
}
