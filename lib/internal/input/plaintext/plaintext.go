// Package plaintext reads text as editors, shells and spreadsheets save it.
package plaintext

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding/unicode"
)

// Mark is the byte-order mark in UTF-8.
const Mark = "\uFEFF"

// NewReader returns the text of r without a byte-order mark, and as UTF-8 if it
// is UTF-16. Any other bytes stay as they are, as a path need not be UTF-8.
func NewReader(r io.Reader) (io.Reader, error) {
	in := bufio.NewReader(r)
	head, err := in.Peek(4)
	switch {
	case err != nil && err != io.EOF:
		return nil, err
	case bytes.HasPrefix(head, []byte(Mark)):
		_, err := in.Discard(len(Mark))
		return in, err
	case IsMarkedUTF16(head), IsUnmarkedUTF16(head) && head[0] != 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(in), nil
	case IsUnmarkedUTF16(head):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(in), nil
	}
	return in, nil
}

// IsMarkedUTF16 reports whether head starts with the byte-order mark of UTF-16,
// and not that of UTF-32.
func IsMarkedUTF16(head []byte) bool {
	has := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	return has("\xfe\xff") || has("\xff\xfe") && !has("\xff\xfe\x00\x00")
}

// IsUnmarkedUTF16 reports whether head starts with two Latin letters in UTF-16.
func IsUnmarkedUTF16(head []byte) bool {
	if len(head) < 4 {
		return false
	}
	even, odd := head[0] == 0, head[1] == 0
	return even != odd && even == (head[2] == 0) && odd == (head[3] == 0)
}

// CutLine cuts text after its first LF, CRLF or CR, which it drops.
func CutLine(text []byte) (line, rest []byte, ended bool) {
	for i, c := range text {
		if c > '\r' {
			continue
		}
		if c == '\r' && i+1 < len(text) && text[i+1] == '\n' {
			return text[:i], text[i+2:], true
		}
		if c == '\r' || c == '\n' {
			return text[:i], text[i+1:], true
		}
	}
	return text, nil, false
}
