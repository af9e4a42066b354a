package tiff

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/pdefilter/pdefilter/internal/imageio/codec"
)

const classicVersion, bigVersion = 42, 43

// dialect is a file's byte order and the width of its offsets.
type dialect struct{ bigEndian, big bool }

func detect(head []byte) bool {
	return len(head) >= 4 && slices.Contains([]string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, string(head[:4]))
}

// wordSize is that of an offset, and of the values that lie within their entry.
func (d dialect) wordSize() int {
	if d.big {
		return 8
	}
	return 4
}

// countSize is that of a directory's count of entries.
func (d dialect) countSize() int {
	if d.big {
		return 8
	}
	return 2
}

func (d dialect) entrySize() int { return 4 + 2*d.wordSize() }

func (d dialect) decode(data []byte) (value uint64) {
	for i, b := range data {
		if d.bigEndian {
			i = len(data) - 1 - i
		}
		value |= uint64(b) << (8 * i)
	}
	return value
}

func (d dialect) append(dst []byte, size int, value int64) []byte {
	dst = binary.LittleEndian.AppendUint64(dst, uint64(value))[:len(dst)+size]
	if d.bigEndian {
		slices.Reverse(dst[len(dst)-size:])
	}
	return dst
}

// header is the start of a file whose first directory lies at an offset.
func (d dialect) header(first int64) []byte {
	start := []byte("II")
	if d.bigEndian {
		start = []byte("MM")
	}
	if d.big {
		return d.append(append(d.append(d.append(start, 2, bigVersion), 2, 8), 0, 0), 8, first)
	}
	return d.append(d.append(start, 2, classicVersion), 4, first)
}

// encode lays out a directory and its values for an even offset. Unless it is
// the last, it points to the byte after them.
func (d dialect) encode(directory fields, offset int64, last bool) []byte {
	word := d.wordSize()
	table := d.append(nil, d.countSize(), int64(len(directory)))
	start := offset + int64(len(table)+len(directory)*d.entrySize()+word)
	var values []byte
	for _, f := range directory {
		if f.nested != nil {
			at := start + int64(len(values))
			values = append(values, d.encode(f.nested, at, true)...)
			if f = integers(f.tag, kindLong, at); d.big {
				f = integers(f.tag, kindIFD8, at)
			}
		}
		data := slices.Clone(f.data)
		if d.bigEndian {
			swapBytes(f.kind, data)
		}
		table = d.append(d.append(d.append(table, 2, int64(f.tag)), 2, int64(f.kind)), word, int64(f.count()))
		if len(data) <= word {
			table = append(append(table, data...), make([]byte, word-len(data))...)
			continue
		}
		table = d.append(table, word, start+int64(len(values)))
		values = append(append(values, data...), make([]byte, len(data)%2)...)
	}
	next := start + int64(len(values))
	if last {
		next = 0
	}
	return append(d.append(table, word, next), values...)
}

// container reads the directories of a file, or of an EXIF block.
type container struct {
	dialect
	file io.ReaderAt
	size int64
	// first is the offset of the first directory.
	first uint64
	// taken counts the bytes read so far.
	taken int64
	// lost reports that a field was passed over because it lies outside the file.
	lost bool
}

var errOverlap = codec.Damaged("its TIFF directories overlap")

func openContainer(file io.ReaderAt, size int64) (*container, error) {
	c := &container{file: file, size: size}
	head, err := c.read(0, 8)
	if err != nil {
		return nil, err
	}
	if !detect(head) {
		return nil, codec.Damaged("its TIFF header is not valid")
	}
	c.bigEndian = head[0] == 'M'
	if c.big = c.decode(head[2:4]) == bigVersion; c.big {
		if head, err = c.read(8, 8); err != nil {
			return nil, err
		}
	}
	c.first = c.decode(head[8-c.wordSize():])
	return c, nil
}

func (c *container) holds(offset, length uint64) bool {
	return offset <= uint64(c.size) && length <= uint64(c.size)-offset
}

func (c *container) read(offset, length uint64) ([]byte, error) {
	if !c.holds(offset, length) {
		return nil, codec.ErrCutOff
	}
	// Pages may share values, but a small file must not unfold into a large one.
	const mostSharing = 64
	if c.taken += int64(length); c.taken/mostSharing > c.size {
		return nil, errOverlap
	}
	if err := codec.CheckMetadataSize(c.taken); err != nil {
		return nil, err
	}
	return codec.ReadMetadata(c.file, int64(offset), int64(length))
}

// directories follows the chain from the first to the last.
func (c *container) directories() ([]fields, error) {
	var all []fields
	seen := map[uint64]bool{}
	for offset := c.first; offset != 0; {
		if seen[offset] {
			return nil, codec.Damaged("its TIFF pages run in a circle")
		}
		seen[offset] = true
		directory, next, err := c.directory(offset, 0)
		if err != nil {
			return nil, err
		}
		all, offset = append(all, directory), next
		if err := codec.CheckPageCount(len(all)); err != nil {
			return nil, err
		}
	}
	return all, codec.CheckPageCount(len(all))
}

func (c *container) directory(offset uint64, depth int) (directory fields, next uint64, err error) {
	head, err := c.read(offset, uint64(c.countSize()))
	if err != nil {
		return nil, 0, err
	}
	const maxEntries = 4096
	count, word := c.decode(head), c.wordSize()
	if count > maxEntries {
		return nil, 0, codec.Damaged("a TIFF directory has too many entries")
	}
	table, err := c.read(offset+uint64(len(head)), count*uint64(c.entrySize())+uint64(word))
	if err != nil {
		return nil, 0, err
	}
	directory = make(fields, 0, count)
	for entry := range slices.Chunk(table[:len(table)-word], c.entrySize()) {
		f, err := c.field(entry, depth)
		switch {
		case errors.Is(err, codec.ErrCutOff) && !isStorage(f.tag) && f.tag != tagDescription:
			c.lost = true
		case err != nil:
			return nil, 0, err
		// Like libtiff, take the first of two fields. A second description is common, and is kept.
		case len(f.data) > 0 && (f.tag == tagDescription || !directory.has(f.tag)):
			directory = append(directory, f)
		}
	}
	return directory, c.decode(table[len(table)-word:]), nil
}

func (c *container) field(entry []byte, depth int) (f field, err error) {
	word := c.wordSize()
	f = field{tag: tag(c.decode(entry[:2])), kind: kind(c.decode(entry[2:4]))}
	length, value := min(c.decode(entry[4:4+word]), 1<<56)*uint64(f.kind.size()), entry[4+word:]
	if length <= uint64(word) {
		f.data = value[:length:length]
	} else if f.data, err = c.read(c.decode(value), length); err != nil {
		return f, err
	}
	if c.bigEndian {
		swapBytes(f.kind, f.data)
	}
	if isPointer := f.tag == tagEXIF || f.tag == tagGPS || f.tag == tagInteroperable; isPointer && f.count() > 0 {
		const maxDepth = 2
		if depth == maxDepth {
			return f, codec.ErrCutOff
		}
		if f.nested, _, err = c.directory(f.integer(0), depth+1); err != nil {
			// Editors often leave such a pointer behind without its directory.
			return f, codec.ErrCutOff
		}
	}
	return f, nil
}
