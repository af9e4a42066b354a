package movie

import (
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"time"
)

// The elements of Matroska (RFC 9559) that carry raw frames with their times, which Y4M cannot.
const (
	idHeader, idDocType, idSegment, idInfo, idTimestampScale = "\x1a\x45\xdf\xa3", "\x42\x82", "\x18\x53\x80\x67", "\x15\x49\xa9\x66", "\x2a\xd7\xb1"
	idTracks, idTrack, idTrackNumber, idTrackType, idCodec   = "\x16\x54\xae\x6b", "\xae", "\xd7", "\x83", "\x86"
	idDefaultDuration, idVideo, idWidth, idHeight, idFourCC  = "\x23\xe3\x83", "\xe0", "\xb0", "\xba", "\x2e\xb5\x24"
	idCluster, idTimestamp, idSimpleBlock                    = "\x1f\x43\xb6\x75", "\xe7", "\xa3"

	unknownSize = "\xff"
	// keyFrame starts a block of track 1 at its cluster's time.
	keyFrame = "\x81\x00\x00\x80"
)

// opening is an element whose last so many bytes are still to come.
func opening(id string, toCome int, parts ...[]byte) []byte {
	content := slices.Concat(parts...)
	const eightByteSize = 1 << 56
	return append(binary.BigEndian.AppendUint64([]byte(id), uint64(len(content)+toCome)|eightByteSize), content...)
}

func element(id string, parts ...[]byte) []byte { return opening(id, 0, parts...) }

func integer(id string, value int64) []byte {
	return element(id, binary.BigEndian.AppendUint64(nil, uint64(value)))
}

// matroskaHeader declares one video track, with times in nanoseconds.
func matroskaHeader(width, height int, tag []byte, period time.Duration) []byte {
	return slices.Concat(
		element(idHeader, element(idDocType, []byte("matroska"))), []byte(idSegment+unknownSize),
		element(idInfo, integer(idTimestampScale, 1)),
		element(idTracks, element(idTrack,
			integer(idTrackNumber, 1), integer(idTrackType, 1), element(idCodec, []byte("V_UNCOMPRESSED")), integer(idDefaultDuration, int64(period)),
			element(idVideo, integer(idWidth, int64(width)), integer(idHeight, int64(height)), element(idFourCC, tag)))))
}

// timedFrames puts each raw frame that is written to it into a cluster of its own.
type timedFrames struct {
	out        io.Writer
	frameBytes int
	nextTime   func() (time.Duration, bool)
	// pending is the header, until it has been written, and missing what the current frame lacks.
	pending []byte
	missing int
}

func (w *timedFrames) Write(data []byte) (written int, err error) {
	for written < len(data) {
		if w.missing == 0 {
			at, ok := w.nextTime()
			if !ok {
				return written, errors.New("ffmpeg gave no time for a frame")
			}
			cluster := opening(idCluster, w.frameBytes, integer(idTimestamp, int64(at)), opening(idSimpleBlock, w.frameBytes, []byte(keyFrame)))
			if _, err := w.out.Write(append(w.pending, cluster...)); err != nil {
				return written, err
			}
			w.pending, w.missing = nil, w.frameBytes
		}
		n, err := w.out.Write(data[written:min(len(data), written+w.missing)])
		if written, w.missing = written+n, w.missing-n; err != nil {
			return written, err
		}
	}
	return written, nil
}
