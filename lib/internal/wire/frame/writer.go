package frame

import (
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/sys/splice"
)

// Writer writes a stream and never seeks. A stream left without Finish has no
// trailer, so every reader refuses it. Its methods are safe for concurrent use.
type Writer struct {
	Header Header

	codec  contract.Compression
	mu     sync.Mutex
	busy   atomic.Bool
	out    io.Writer
	offset int64
	ledger ledger
	err    error
}

// NewWriter writes the header.
func NewWriter(out io.Writer, h Header, codec contract.Compression) (*Writer, error) {
	start, err := h.encode()
	if err != nil {
		return nil, fmt.Errorf("cannot write the stream header: %w", err)
	}
	w := &Writer{Header: h, codec: codec, out: splice.Writer(out)}
	return w, w.put(start)
}

// NewEncoder returns an encoder of blocks for this stream.
func (w *Writer) NewEncoder() *Encoder {
	return &Encoder{compressor{codec: w.codec}}
}

// Keeps reports whether a block that was read is what this stream's encoders
// would make of its data, so that its bytes can be passed on.
func (w *Writer) Keeps(s Sealed) bool {
	return w.codec == contract.Uncompressed && blockHeader(s.Bytes).codec() == w.codec
}

// WriteBlocks writes whole blocks, as an Encoder framed them.
func (w *Writer) WriteBlocks(blocks []byte) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.busy.Store(true)
	defer w.busy.Store(false)
	for at := 0; at < len(blocks); {
		h := blockHeader(blocks[at:])
		w.ledger.mark(h, w.offset+int64(at), w.Header.Kind != Scattered)
		w.ledger.count(h)
		at += h.size()
	}
	return w.put(blocks)
}

// Busy reports whether WriteBlocks would have to wait for another call.
func (w *Writer) Busy() bool { return w.busy.Load() }

// Records returns how many records have been written.
func (w *Writer) Records() uint64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.ledger.Records
}

// Finish writes the trailer, with the statistics of every stage so far.
func (w *Writer) Finish(stats []contract.Stats) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.ledger.Stats = stats
	end, err := w.ledger.encode(w.offset)
	if err != nil {
		return err
	}
	return w.put(end)
}

// put writes nothing after a failure, which would leave a gap.
func (w *Writer) put(data []byte) error {
	if w.err == nil && len(data) > 0 {
		_, w.err = w.out.Write(data)
		w.offset += int64(len(data))
	}
	return w.err
}
