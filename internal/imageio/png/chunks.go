package png

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

const (
	signature = "\x89PNG\r\n\x1a\n"
	// A chunk has its length and name before its data, and a checksum after.
	chunkHead, chunkTail = 8, 4
)

// chunk is a chunk's name and the place of its data.
type chunk struct {
	name           string
	offset, length int64
}

func chunkAt(file io.ReaderAt, offset int64) (chunk, error) {
	var head [chunkHead]byte
	if err := codec.ReadAt(file, head[:], offset); err != nil {
		return chunk{}, err
	}
	for _, letter := range head[4:] {
		if lower := letter | 0x20; lower < 'a' || lower > 'z' {
			return chunk{}, codec.Damaged("a PNG chunk has no valid name")
		}
	}
	return chunk{string(head[4:]), offset + chunkHead, int64(binary.BigEndian.Uint32(head[:]))}, nil
}

func (c chunk) end() int64 { return c.offset + c.length + chunkTail }

func (c chunk) critical() bool { return c.name[0] < 'a' }

func (c chunk) checksumError() error {
	return codec.Damaged(fmt.Sprintf("the checksum of its %s chunk is wrong", c.name))
}

// read returns the chunk's data, and whether its checksum is right.
func (c chunk) read(file io.ReaderAt) (data []byte, intact bool, err error) {
	all := make([]byte, len(c.name)+int(c.length)+chunkTail)
	if err := codec.ReadAt(file, all, c.offset-int64(len(c.name))); err != nil {
		return nil, false, err
	}
	covered := len(all) - chunkTail
	return all[len(c.name):covered], crc32.ChecksumIEEE(all[:covered]) == binary.BigEndian.Uint32(all[covered:]), nil
}

func appendChunk(dst []byte, name string, data []byte) []byte {
	start := len(dst)
	return closeChunk(append(openChunk(dst, name), data...), start)
}

func openChunk(dst []byte, name string) []byte { return append(append(dst, 0, 0, 0, 0), name...) }

// closeChunk completes the chunk that was opened at dst[start].
func closeChunk(dst []byte, start int) []byte {
	binary.BigEndian.PutUint32(dst[start:], uint32(len(dst)-start-chunkHead))
	return binary.BigEndian.AppendUint32(dst, crc32.ChecksumIEEE(dst[start+4:]))
}

// pixelStream reads the data of a file's IDAT chunks as one stream, and checks each chunk's checksum.
type pixelStream struct {
	file io.ReaderAt
	// next is the place of the next chunk, and end that after the last IDAT.
	next, end int64
	// rest is what remains of the current chunk.
	rest chunk
	sum  uint32
}

func (s *pixelStream) Read(buffer []byte) (int, error) {
	for s.rest.length == 0 {
		if s.next >= s.end {
			return 0, io.EOF
		}
		c, err := chunkAt(s.file, s.next)
		if err != nil {
			return 0, err
		}
		if s.next = c.end(); c.name == "IDAT" {
			s.rest, s.sum = c, crc32.ChecksumIEEE([]byte(c.name))
		}
	}
	buffer = buffer[:min(int64(len(buffer)), s.rest.length)]
	if err := codec.ReadAt(s.file, buffer, s.rest.offset); err != nil {
		return 0, err
	}
	s.sum = crc32.Update(s.sum, crc32.IEEETable, buffer)
	s.rest.offset += int64(len(buffer))
	if s.rest.length -= int64(len(buffer)); s.rest.length == 0 {
		var stored [chunkTail]byte
		if err := codec.ReadAt(s.file, stored[:], s.rest.offset); err != nil {
			return 0, err
		}
		if binary.BigEndian.Uint32(stored[:]) != s.sum {
			return 0, s.rest.checksumError()
		}
	}
	return len(buffer), nil
}
