package tiff

// appendLZW compresses as section 13 of TIFF 6.0 says. Its codes widen one step
// earlier than those of compress/lzw, and x/image has only the decoder.
func appendLZW(dst, data []byte) []byte {
	const (
		clearCode, endCode, firstFree, tableFull = 256, 257, 258, 4094
		narrowest, codeBits, hashBits            = 9, 12, 14
	)
	// A slot holds a string's prefix code, its last byte and its own code, or 0.
	var table [1 << hashBits]uint32
	var pending uint64
	count, width, free := 0, narrowest, uint32(firstFree)
	emit := func(code uint32) {
		pending, count = pending<<width|uint64(code), count+width
		for ; count >= 8; count -= 8 {
			dst = append(dst, byte(pending>>(count-8)))
		}
	}
	grow := func() {
		if free++; free == tableFull {
			emit(clearCode)
			clear(table[:])
			width, free = narrowest, firstFree
		} else if free == 1<<width {
			width++
		}
	}
	emit(clearCode)
	prefix := uint32(data[0])
	for _, b := range data[1:] {
		key := prefix<<8 | uint32(b)
		slot := key * 0x9e3779b1 >> (32 - hashBits)
		for table[slot] != 0 && table[slot]>>codeBits != key {
			slot = (slot + 1) % uint32(len(table))
		}
		if table[slot] != 0 {
			prefix = table[slot] & (1<<codeBits - 1)
			continue
		}
		emit(prefix)
		table[slot], prefix = key<<codeBits|free, uint32(b)
		grow()
	}
	emit(prefix)
	grow()
	emit(endCode)
	if count > 0 {
		dst = append(dst, byte(pending<<(8-count)))
	}
	return dst
}
