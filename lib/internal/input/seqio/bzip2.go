package seqio

import (
	"bufio"
	"compress/bzip2"
	"errors"
	"io"
)

// errNoMoreStreams is what the decoder says once it has read two bytes that
// follow a whole stream and do not start another.
const errNoMoreStreams = bzip2.StructuralError("bad magic value in continuation file")

// bzip2Reader allows zeros after the last stream, as tapes and tar pad files.
type bzip2Reader struct {
	decoder io.Reader
	source  *paddedReader
}

func newBzip2Reader(r *bufio.Reader) io.Reader {
	source := &paddedReader{Reader: r}
	return bzip2Reader{bzip2.NewReader(source), source}
}

func (b bzip2Reader) Read(p []byte) (int, error) {
	n, err := b.decoder.Read(p)
	switch {
	case err == errNoMoreStreams && (b.source.added == 0 || b.source.recent == 0):
		err = b.source.finish()
	case err != nil && b.source.added > 0:
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// paddedReader adds two zeros to its data, so that all sound data ends alike.
type paddedReader struct {
	*bufio.Reader
	added  int
	recent uint16 // the last two bytes
}

func (p *paddedReader) ReadByte() (byte, error) {
	c, err := p.Reader.ReadByte()
	if err == io.EOF && p.added < 2 {
		p.added++
		c, err = 0, nil
	} else if err == io.EOF {
		err = io.ErrUnexpectedEOF
	}
	p.recent = p.recent<<8 | uint16(c)
	return c, err
}

// finish returns io.EOF if the recent bytes and all after them are zero.
func (p *paddedReader) finish() error {
	for p.recent == 0 {
		c, err := p.Reader.ReadByte()
		if err != nil {
			return err
		}
		p.recent = uint16(c)
	}
	return errors.New("other data follows it")
}
