// Package inflate reads gzip (RFC 1952 and 1951).
//
// One gzip file can be inflated by only one core, and so sets the pace of a whole
// pipe. This reader is faster than general ones because it pads its input and
// output buffers, which lets one loop with no other checks decode every symbol.
package inflate

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
)

const (
	inputSize    = 132 << 10
	inputPadding = 1024 // zeros after the input's end: more than a block header
	windowSize   = 32 << 10
	outputSize   = windowSize + 128<<10
	outputSlack  = 320 // the longest match, and what copying it may overrun
)

var (
	errHeader   = errors.New("invalid member header")
	errChecksum = errors.New("wrong checksum or length")
	errTrailing = errors.New("other data follows a member")
)

// Reader inflates any number of members, and skips zeros after the last as
// gzip(1) does. It returns io.ErrUnexpectedEOF if a member is cut short.
type Reader struct {
	source    io.Reader
	sourceErr error
	err       error
	step      func(*Reader) error

	bit, inEnd  int // next bit and end of the input
	floor       int // where the member's text starts in out, or 0
	read, write int // the text not yet handed out

	checksum, length uint32 // of the member so far
	lastBlock        bool
	stored           int // bytes left in a stored block

	literals, distances table
	in                  [inputSize + inputPadding]byte
	out                 [outputSize + outputSlack]byte
}

// NewReader returns a reader of source.
func NewReader(source io.Reader) *Reader {
	r := new(Reader)
	r.Reset(source)
	return r
}

// Reset makes r read from another source.
func (r *Reader) Reset(source io.Reader) {
	r.source, r.sourceErr, r.err, r.step = source, nil, nil, (*Reader).memberHeader
	r.bit, r.inEnd, r.read, r.write = 0, 0, 0, 0
}

func (r *Reader) Read(p []byte) (int, error) {
	for r.read == r.write {
		if r.err != nil {
			return 0, r.err
		}
		if r.write >= outputSize {
			shift := r.write - windowSize
			copy(r.out[:], r.out[shift:r.write])
			r.read, r.write, r.floor = windowSize, windowSize, max(0, r.floor-shift)
		}
		r.err = r.step(r)
		if r.bit > 8*r.inEnd {
			// The step ran into the padding, so neither its text nor its error is real.
			r.write, r.err = r.read, r.cutShort()
		}
		r.checksum = crc32.Update(r.checksum, crc32.IEEETable, r.out[r.read:r.write])
		r.length += uint32(r.write - r.read)
	}
	n := copy(p, r.out[r.read:r.write])
	r.read += n
	return n, nil
}

func (r *Reader) cutShort() error {
	if r.sourceErr == io.EOF {
		return io.ErrUnexpectedEOF
	}
	return r.sourceErr
}

// fill returns the input from the current byte on: n bytes or more, unless the
// source ends first.
func (r *Reader) fill(n int) []byte {
	if at := r.bit / 8; r.inEnd-at < n && r.sourceErr == nil {
		r.inEnd, r.bit = copy(r.in[:], r.in[at:r.inEnd]), r.bit%8
		for r.inEnd < n && r.sourceErr == nil {
			var got int
			got, r.sourceErr = r.source.Read(r.in[r.inEnd:inputSize])
			r.inEnd += got
		}
		clear(r.in[r.inEnd:][:inputPadding])
	}
	return r.in[r.bit/8 : r.inEnd]
}

// take returns the next n bytes, for n up to 65,535.
func (r *Reader) take(n int) ([]byte, error) {
	r.bit = (r.bit + 7) &^ 7
	in := r.fill(n)
	if len(in) < n {
		return nil, r.cutShort()
	}
	r.bit += 8 * n
	return in[:n], nil
}

// The flags of a member header.
const (
	hasChecksum = 2 << iota
	hasExtra
	hasName
	hasComment
	reservedFlags = 0xe0
)

func (r *Reader) memberHeader() (err error) {
	if in := r.fill(1); len(in) == 0 || in[0] != 0x1f {
		return r.skipZeros()
	}
	// After an error the fields read as zero.
	var checksum uint32
	field := func(n int) []byte {
		var b []byte
		if err == nil {
			b, err = r.take(n)
		}
		if err != nil {
			return make([]byte, n)
		}
		checksum = crc32.Update(checksum, crc32.IEEETable, b)
		return b
	}
	fixed := field(10)
	flags := fixed[3]
	if err == nil && (fixed[1] != 0x8b || fixed[2] != 8 || flags&reservedFlags != 0) {
		return errHeader
	}
	if flags&hasExtra != 0 {
		field(int(binary.LittleEndian.Uint16(field(2))))
	}
	for _, text := range []byte{hasName, hasComment} {
		for flags&text != 0 && field(1)[0] != 0 {
		}
	}
	if want := uint16(checksum); flags&hasChecksum != 0 && binary.LittleEndian.Uint16(field(2)) != want && err == nil {
		return errHeader
	}
	r.checksum, r.length, r.floor, r.step = 0, 0, r.write, (*Reader).blockHeader
	return err
}

// skipZeros refuses zeros with data after them: they are a hole where members may have been.
func (r *Reader) skipZeros() error {
	for in := r.fill(1); len(in) > 0; in = r.fill(1) {
		for _, c := range in {
			if c != 0 {
				return errTrailing
			}
		}
		r.bit += 8 * len(in)
	}
	return r.sourceErr
}

func (r *Reader) memberTrailer() error {
	trailer, err := r.take(8)
	if err != nil {
		return err
	}
	if binary.LittleEndian.Uint32(trailer) != r.checksum || binary.LittleEndian.Uint32(trailer[4:]) != r.length {
		return errChecksum
	}
	r.step = (*Reader).memberHeader
	return nil
}
