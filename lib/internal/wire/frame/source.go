package frame

import "io"

const readSize = 256 << 10

// source buffers the input and lends out pieces of the buffer.
type source struct {
	in       io.Reader
	buf      []byte
	from, to int   // the unread bytes of buf
	offset   int64 // in the stream, of buf[from]
}

func newSource(in io.Reader, offset int64) source {
	return source{in: in, offset: offset}
}

// peek returns the next n bytes, with Slack, valid until the next peek.
// At the end of the input it returns what there is and io.EOF.
func (s *source) peek(n int) ([]byte, error) {
	if s.to-s.from < n {
		old := s.buf[s.from:s.to]
		if len(s.buf) < n+Slack {
			s.buf = make([]byte, max(n, readSize)+Slack)
		}
		s.from, s.to = 0, copy(s.buf, old)
		got, err := io.ReadAtLeast(s.in, s.buf[s.to:len(s.buf)-Slack], n-s.to)
		s.to += got
		if err == io.ErrUnexpectedEOF {
			err = io.EOF
		}
		if err != nil {
			return s.buf[:s.to], err
		}
	}
	return s.buf[s.from : s.from+n], nil
}

// skip passes bytes that peek has returned.
func (s *source) skip(n int) {
	s.from += n
	s.offset += int64(n)
}

// fill is peek into the caller's buffer, which saves copying all but what was
// read ahead. The next call must be use.
func (s *source) fill(buf []byte) ([]byte, error) {
	n := copy(buf, s.buf[s.from:s.to])
	got, err := io.ReadFull(s.in, buf[n:])
	if err == io.ErrUnexpectedEOF {
		err = io.EOF
	}
	return buf[:n+got], err
}

// use passes the first n bytes of what fill has returned, and keeps the rest.
func (s *source) use(filled []byte, n int) {
	if len(filled) <= s.to-s.from {
		s.skip(n)
		return
	}
	if rest := len(filled) - n; len(s.buf) < rest+Slack {
		s.buf = make([]byte, rest+Slack)
	}
	s.from, s.to = 0, copy(s.buf, filled[n:])
	s.offset += int64(n)
}
