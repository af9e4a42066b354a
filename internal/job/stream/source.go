package stream

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
)

const (
	y4mSignature = "YUV4MPEG2 "
	frameMarker  = "FRAME"
	// longestLine bounds the header of a stream or a frame.
	longestLine = 16 << 10
)

// source reads frames, with their Y4M headers unless it is raw.
type source struct {
	*FrameFormat
	reader *bufio.Reader
	// header is the stream's first line, or nil for raw frames.
	header []byte
	count  int
}

func openSource(input io.Reader, raw *FrameFormat) (*source, error) {
	s := &source{FrameFormat: raw, reader: bufio.NewReaderSize(input, longestLine)}
	if raw != nil {
		return s, nil
	}
	start, err := s.reader.Peek(len(y4mSignature))
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return nil, cannotRead(err)
	case len(start) == 0:
		return nil, errors.New("it is empty; check the command that feeds it")
	case string(start) != y4mSignature:
		return nil, errors.New("it is not Y4M; give ffmpeg -f yuv4mpegpipe, or describe raw frames with --raw WxH:PIXFMT")
	}
	line, err := s.reader.ReadSlice('\n')
	if err != nil {
		return nil, fmt.Errorf("its Y4M header has no end (%w); check the command that feeds it", err)
	}
	s.header = bytes.Clone(line)
	if s.FrameFormat, err = parseHeader(string(line)); err != nil {
		return nil, fmt.Errorf("its Y4M header cannot be used: %w", err)
	}
	return s, nil
}

func cannotRead(err error) error { return fmt.Errorf("cannot read: %w", withoutPath(err)) }

var colourSpace = regexp.MustCompile(`^(?:mono(8|9|10|12|14|16)?|(411|420|422|440|444)(?:p(8|9|10|12|14|16))?|(420)(?:jpeg|mpeg2|paldv)|(444alpha))$`)

func parseHeader(line string) (*FrameFormat, error) {
	tags := map[byte]string{}
	oldColour := ""
	for _, tag := range strings.Fields(line)[1:] {
		tags[tag[0]] = tag[1:]
		if value, found := strings.CutPrefix(tag, "XYSCSS="); found {
			oldColour = strings.ToLower(value)
		}
	}
	width, widthErr := strconv.Atoi(tags['W'])
	height, heightErr := strconv.Atoi(tags['H'])
	if widthErr != nil || heightErr != nil {
		return nil, fmt.Errorf("the width is %q and the height %q; both must be numbers", tags['W'], tags['H'])
	}
	colour := cmp.Or(tags['C'], oldColour, "420")
	match := colourSpace.FindStringSubmatch(colour)
	if match == nil {
		return nil, fmt.Errorf("the colour space %q is unknown; use mono, 420, 422 or 444, with 8 to 16 bits", colour)
	}
	pixelFormat := "gray"
	if chroma := match[2] + match[4]; chroma != "" {
		pixelFormat = "yuv" + chroma + "p"
	} else if match[5] != "" {
		pixelFormat = "yuva444p"
	}
	if bits := match[1] + match[3]; bits != "" && bits != "8" {
		pixelFormat += bits + "le"
	}
	return newLayout(width, height, pixelFormat)
}

// read fills a frame, or returns io.EOF after the last whole one.
func (s *source) read(f *frame) error {
	s.count++
	if s.header != nil {
		if err := s.readMarker(f); err != nil {
			return err
		}
	}
	n, err := io.ReadFull(s.reader, f.data)
	switch {
	case s.header == nil && s.count == 1 && bytes.HasPrefix(f.data[:n], []byte(y4mSignature)):
		return errors.New("it is Y4M, which describes itself; leave out --raw")
	case err == nil, s.header == nil && errors.Is(err, io.EOF):
		return err
	case !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return cannotRead(err)
	case s.header == nil:
		return fmt.Errorf("frame %d is cut off after %d of its %d bytes; check that --raw %v is right", s.count, n, len(f.data), s.FrameFormat)
	}
	return fmt.Errorf("frame %d is cut off after %d of its %d bytes; check the command that feeds it", s.count, n, len(f.data))
}

func (s *source) readMarker(f *frame) error {
	line, err := s.reader.ReadSlice('\n')
	f.marker = append(f.marker[:0], line...)
	tags, marked := bytes.CutPrefix(line, []byte(frameMarker))
	switch atEnd := errors.Is(err, io.EOF); {
	case err == nil && marked && (tags[0] == '\n' || tags[0] == ' '):
		return nil
	case atEnd && len(line) == 0:
		return io.EOF
	case atEnd && (marked || strings.HasPrefix(frameMarker, string(line))):
		return fmt.Errorf("frame %d is cut off within its header; check the command that feeds it", s.count)
	case err != nil && !atEnd && !errors.Is(err, bufio.ErrBufferFull):
		return cannotRead(err)
	case bytes.HasPrefix(line, []byte(y4mSignature)):
		return fmt.Errorf("a second video starts in place of frame %d; filter each alone, or have ffmpeg join them", s.count)
	}
	return fmt.Errorf("frame %d does not start with %s, so the stream is damaged or its header is wrong", s.count, frameMarker)
}
