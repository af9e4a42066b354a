package tiff

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/ulikunitz/xz/lzma"
)

// expandXZ reads the first block of an xz stream that expands to size bytes. The library's own
// reader lacks the delta filter, which libtiff always uses, and takes any dictionary that a header asks for.
func expandXZ(source io.Reader, size int) (io.Reader, error) {
	const streamHead, filterDelta, filterLZMA2, mostDictionary = 12, 0x03, 0x21, 64 << 20
	errHeader := errors.New("its xz header is not valid")
	head := make([]byte, streamHead+1)
	if _, err := io.ReadFull(source, head); err != nil {
		return nil, err
	}
	if !bytes.HasPrefix(head, []byte("\xfd7zXZ\x00")) {
		return nil, errHeader
	}
	block := make([]byte, 4*int(head[streamHead])+3)
	if _, err := io.ReadFull(source, block); err != nil {
		return nil, err
	}
	flags, rest := block[0], block[1:]
	for _, hasSize := range [...]byte{0x40, 0x80} {
		if _, n := binary.Uvarint(rest); flags&hasSize != 0 && n > 0 {
			rest = rest[n:]
		}
	}
	// Either filter is its number, a 1, and one byte of properties.
	distance := 0
	if len(rest) >= 3 && rest[0] == filterDelta {
		distance, rest = int(rest[2])+1, rest[3:]
	}
	if len(rest) < 3 || rest[0] != filterLZMA2 {
		return nil, errHeader
	}
	declared, err := lzma.DecodeDictCap(rest[2])
	if err != nil {
		return nil, err
	}
	expanded, err := lzma.Reader2Config{DictCap: int(max(min(declared, int64(size), mostDictionary), lzma.MinDictCap))}.NewReader2(source)
	if err != nil || distance == 0 {
		return expanded, err
	}
	return &deltaReader{source: expanded, history: make([]byte, distance)}, nil
}

// deltaReader adds to each byte the one that lies len(history) before it.
type deltaReader struct {
	source  io.Reader
	history []byte
	at      int
}

func (r *deltaReader) Read(buffer []byte) (int, error) {
	n, err := r.source.Read(buffer)
	for i := range buffer[:n] {
		buffer[i] += r.history[r.at]
		r.history[r.at] = buffer[i]
		if r.at++; r.at == len(r.history) {
			r.at = 0
		}
	}
	return n, err
}
