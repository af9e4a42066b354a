package jpeg

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"regexp"
	"slices"
)

// motionFlag is the XMP property that would send a gallery looking for a video.
var motionFlag = regexp.MustCompile(`(Camera:(?:MotionPhoto|MicroVideo)(?:=["']|>))1`)

// noteTrailer names what follows the picture, where phones keep a motion photo's video.
func (p *preamble) noteTrailer(file io.ReaderAt, size int64) {
	in := bufio.NewReaderSize(io.NewSectionReader(file, p.scan, size-p.scan), 64<<10)
	if skipScans(in) != nil {
		// Decoding tells what is wrong.
		return
	}
	const videoMark = "ftyp"
	other := false
	for {
		window, err := in.Peek(in.Size())
		// The mark follows the size of its box, which is small.
		if bytes.Contains(window, []byte(videoMark)) && videoBox.Match(window) {
			p.header.Note("the motion photo's video dropped")
			return
		}
		other = other || slices.ContainsFunc(window, func(b byte) bool { return b > ' ' && b != 0xff })
		if err != nil {
			break
		}
		const overlap = 8
		_, _ = in.Discard(len(window) - overlap) // They are in the buffer.
	}
	if other && !slices.Contains(p.header.Notes, furtherPictures) {
		p.header.Note("data after the JPEG picture dropped")
	}
}

var videoBox = regexp.MustCompile(`(?s)\x00\x00\x00.ftyp`)

// skipScans reads up to and including the marker that ends the picture.
func skipScans(in *bufio.Reader) error {
	for {
		if _, err := in.ReadSlice(0xff); errors.Is(err, bufio.ErrBufferFull) {
			continue
		}
		next, err := in.Peek(3)
		switch {
		case len(next) > 0 && next[0] == endOfImage[1]:
			_, err = in.Discard(1)
			return err
		case err != nil:
			return err
		case !standsAlone(next[0]):
			_, _ = in.Discard(1 + int(binary.BigEndian.Uint16(next[1:]))) // The next Peek finds a short file.
		}
	}
}

// standsAlone reports a marker that no segment follows.
func standsAlone(marker byte) bool {
	return marker < markerBaseline || marker == 0xff || marker >= 0xd0 && marker < markerScan
}
