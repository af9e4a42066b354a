// Package exif reads and writes the one EXIF tag that bears on the pixels: the
// orientation. An EXIF block is a small TIFF file, which is otherwise passed on untouched.
package exif

import "encoding/binary"

// Prefix precedes the block in JPEG, and in other files of careless writers.
const Prefix = "Exif\x00\x00"

const (
	orientationTag = 0x0112
	typeShort      = 3
	typeLong       = 4
	entrySize      = 12
)

// Orientation returns the block's orientation from 1 to 8, or 0 if it has no valid one.
func Orientation(block []byte) int {
	if len(block) < 8 {
		return 0
	}
	var order binary.ByteOrder = binary.BigEndian
	if block[0] == 'I' {
		order = binary.LittleEndian
	}
	start := uint64(order.Uint32(block[4:]))
	if start+2 > uint64(len(block)) {
		return 0
	}
	entries := block[start+2:]
	for i := range min(int(order.Uint16(block[start:])), len(entries)/entrySize) {
		entry := entries[i*entrySize:]
		if order.Uint16(entry) != orientationTag {
			continue
		}
		value := uint32(order.Uint16(entry[8:]))
		if order.Uint16(entry[2:]) == typeLong {
			value = order.Uint32(entry[8:])
		}
		if value <= 8 {
			return int(value)
		}
	}
	return 0
}

// Block returns the block to store for an orientation: the given one if it
// agrees, or else a new one that holds nothing more.
func Block(block []byte, orientation int) []byte {
	if max(Orientation(block), 1) == max(orientation, 1) {
		return block
	}
	return []byte{
		'M', 'M', 0, 42, 0, 0, 0, 8, 0, 1,
		orientationTag >> 8, orientationTag & 0xff, 0, typeShort, 0, 0, 0, 1, 0, byte(max(orientation, 1)), 0, 0,
		0, 0, 0, 0,
	}
}
