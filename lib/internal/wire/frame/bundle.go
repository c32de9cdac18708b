package frame

import (
	"errors"
	"io"
	"iter"

	"obikmer/lib/internal/sys/crc"
)

// Reading has a serial half and a parallel one. NextBundle only moves bytes and
// checks the blocks' headers and order; an Opener, on any goroutine, checks
// and decompresses their data. A stream is whole once NextBundle has returned
// io.EOF and all its blocks have been opened.

// Bundle is blocks that follow each other in a stream, as they are stored.
type Bundle struct {
	Bytes  []byte // with Slack
	Offset int64  // in the stream
}

// Sealed is a block whose data is not yet checked.
type Sealed struct {
	Block     // without Data
	Size  int // of its Data, once it is opened
	Bundle
}

// NextBundle reads as many whole blocks as fit into buf, up to its capacity, or
// into a new buffer if the first does not. They may be of any partition, in
// the range being read or not. Calls may alternate with those of Next.
func (r *Reader) NextBundle(buf []byte) (bundle Bundle, err error) {
	if r.err == nil {
		bundle, r.err = r.nextBundle(buf)
	}
	return bundle, r.err
}

func (r *Reader) nextBundle(buf []byte) (Bundle, error) {
	first, err := r.nextHeader()
	if err != nil {
		return Bundle{}, err
	}
	least := first.size()
	if buf = buf[:cap(buf)]; len(buf) < least+Slack {
		buf = make([]byte, least+Slack)
	}
	offset, used := r.source.offset, 0
	data, err := r.source.fill(buf[:len(buf)-Slack])
	if len(data) < least || err != nil && err != io.EOF {
		return Bundle{}, r.readError(err)
	}
	for len(data)-used >= blockHeaderSize {
		h := blockHeader(data[used:])
		if err := h.validate(); err != nil {
			return Bundle{}, r.damaged(offset+int64(used), err)
		}
		if h.blockType() == trailer || used+h.size() > len(data) {
			break
		}
		if err := r.admit(h, offset+int64(used)); err != nil {
			return Bundle{}, err
		}
		used += h.size()
	}
	r.source.use(data, used)
	return Bundle{buf[:used], offset}, nil
}

// Blocks yields those of the bundle.
func (b Bundle) Blocks() iter.Seq[Sealed] {
	return func(yield func(Sealed) bool) {
		for at := 0; at < len(b.Bytes); {
			h := blockHeader(b.Bytes[at:])
			if !yield(Sealed{h.block(), h.rawSize(), Bundle{h[:h.size()], b.Offset + int64(at)}}) {
				return
			}
			at += h.size()
		}
	}
}

// Opener opens the blocks of one stream. Each goroutine needs its own.
type Opener struct {
	reader       *Reader
	decompressor decompressor
}

// NewOpener returns one for this stream.
func (r *Reader) NewOpener() *Opener { return &Opener{reader: r} }

// Open checks a block and returns its data, with Slack. Data that was not
// compressed lies in the bundle; any other is valid until the next call.
func (o *Opener) Open(s Sealed) ([]byte, error) {
	h := blockHeader(s.Bytes)
	if crc.Sum(h[blockHeaderSize:]) != h.dataSum() {
		return nil, o.reader.damaged(s.Offset, errors.New("its checksum does not match"))
	}
	return o.Reopen(s)
}

// Reopen is Open for a block that has been checked.
func (o *Opener) Reopen(s Sealed) ([]byte, error) {
	h := blockHeader(s.Bytes)
	data, err := o.decompressor.decompress(h.codec(), h[blockHeaderSize:][:h.storedSize()], h.rawSize())
	if err != nil {
		return nil, o.reader.damaged(s.Offset, err)
	}
	return data, nil
}

// Each opens all blocks of a bundle, and gives fn those of the range being read.
func (o *Opener) Each(bundle Bundle, fn func(Block) error) (err error) {
	for s := range bundle.Blocks() {
		if s.Data, err = o.Open(s); err == nil && o.reader.Header.Range.Contains(s.Partition) {
			err = fn(s.Block)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
