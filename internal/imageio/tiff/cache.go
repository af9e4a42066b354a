package tiff

import (
	"slices"
	"sync"
)

// cursor is a chunk that has been decompressed up to a row.
type cursor struct {
	*expander
	chunk chunkID
	row   int
}

type blockID struct {
	chunk chunkID
	row   int
}

// cache spares overlapping boxes from decoding a chunk again, which would take
// quadratic time where one strip holds the whole picture. The oldest entries go first.
type cache struct {
	mutex sync.Mutex
	// room bounds the bytes of the blocks.
	room, used int64
	blocks     map[blockID][]byte
	ages       []blockID
	cursors    []*cursor
}

func (c *cache) block(chunk chunkID, row int) []byte {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	return c.blocks[blockID{chunk, row}]
}

func (c *cache) addBlock(chunk chunkID, row int, block []byte) {
	const entrySize = 128
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.blocks == nil {
		c.blocks = map[blockID][]byte{}
	}
	id := blockID{chunk, row}
	c.blocks[id], c.ages, c.used = block, append(c.ages, id), c.used+int64(len(block))+entrySize
	for c.used > c.room && len(c.ages) > 1 {
		c.used -= int64(len(c.blocks[c.ages[0]])) + entrySize
		delete(c.blocks, c.ages[0])
		c.ages = c.ages[1:]
	}
}

func (c *cache) takeCursor(chunk chunkID) *cursor {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	i := slices.IndexFunc(c.cursors, func(at *cursor) bool { return at.chunk == chunk })
	if i < 0 {
		return nil
	}
	at := c.cursors[i]
	c.cursors = slices.Delete(c.cursors, i, i+1)
	return at
}

func (c *cache) addCursor(at *cursor) {
	const maxCursors = 8
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.cursors = append(c.cursors, at); len(c.cursors) > maxCursors {
		expanders.Put(c.cursors[0].expander)
		c.cursors = slices.Delete(c.cursors, 0, 1)
	}
}
