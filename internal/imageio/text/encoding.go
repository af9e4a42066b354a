package text

import (
	"errors"
	"io"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

var errBinary = errors.New("it is not text; save it as CSV")

// encodingOf tells UTF-16 and UTF-32 from a file's first bytes. The bytes of other encodings
// pass as they are, and so does a byte-order mark, which is thereby written again.
func encodingOf(head []byte) encoding.Encoding {
	switch mark := string(head[:min(len(head), 4)]); {
	case mark == "\xff\xfe\x00\x00":
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case mark == "\x00\x00\xfe\xff":
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(mark, "\xff\xfe"), strings.IndexByte(mark, 0) == 1:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case strings.HasPrefix(mark, "\xfe\xff"), strings.HasPrefix(mark, "\x00"):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return encoding.Nop
}

// decode reads a source of about so many bytes.
func decode(source io.Reader, size int64, from encoding.Encoding) (string, error) {
	var text strings.Builder
	text.Grow(int(size))
	if _, err := io.Copy(&text, from.NewDecoder().Reader(source)); err != nil {
		return "", err
	}
	if strings.ContainsFunc(text.String(), func(r rune) bool { return r < '\t' }) {
		return "", errBinary
	}
	return text.String(), nil
}
