package batch

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/cespare/xxhash/v2"
)

// fingerprint identifies a file's content.
type fingerprint struct {
	Size int64 `json:"size"`
	// XXH64 is the content's hash, with seed 0, in hexadecimal.
	XXH64 string `json:"xxh64"`
	// Modified and Changed are mtime and ctime in nanoseconds, or zero where
	// they prove nothing. While both stand, the content is not read again.
	Modified int64 `json:"mtime,omitempty"`
	Changed  int64 `json:"ctime,omitempty"`
}

func stamp(file *os.File) (fingerprint, error) {
	info, err := file.Stat()
	if err != nil {
		return fingerprint{}, err
	}
	return fingerprint{Size: info.Size(), Modified: info.ModTime().UnixNano(), Changed: changeTime(file)}, nil
}

// sameStamp reports whether a file has not been touched between two looks.
func (f fingerprint) sameStamp(other fingerprint) bool {
	return f.Size == other.Size && f.Modified == other.Modified && f.Changed == other.Changed
}

func (f fingerprint) sameContent(other fingerprint) bool {
	return f.Size == other.Size && f.XXH64 == other.XXH64
}

// coarsestTick is the longest that a file system's clock stands still.
const coarsestTick = 2 * time.Second

// aged drops times so recent that another change might leave them as they are.
func (f fingerprint) aged(seen time.Time) fingerprint {
	if seen.Sub(time.Unix(0, max(f.Modified, f.Changed))) < coarsestTick {
		f.Modified, f.Changed = 0, 0
	}
	return f
}

const hashBlock = 128 << 10

var hashBlocks = sync.Pool{New: func() any { return new([hashBlock]byte) }}

// identify reads a file, unless it bears the stamp of known. Opening it makes NFS refresh its times.
func identify(ctx context.Context, path string, known fingerprint) (fingerprint, error) {
	file, err := os.Open(path)
	if err != nil {
		return fingerprint{}, err
	}
	defer file.Close()
	found, err := stamp(file)
	if err != nil || known.Modified != 0 && found.sameStamp(known) {
		return known, err
	}
	block := hashBlocks.Get().(*[hashBlock]byte)
	defer hashBlocks.Put(block)
	digest := xxhash.New()
	for ctx.Err() == nil {
		n, err := file.Read(block[:])
		_, _ = digest.Write(block[:n]) // A hash takes all that it is given.
		if err == io.EOF {
			found.XXH64 = fmt.Sprintf("%016x", digest.Sum64())
			return found, nil
		}
		if err != nil {
			return fingerprint{}, err
		}
	}
	return fingerprint{}, ctx.Err()
}
