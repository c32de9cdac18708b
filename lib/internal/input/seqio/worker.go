package seqio

import (
	"context"
	"errors"
	"fmt"
	"io"

	"obikmer/lib/internal/input/bam"
	"obikmer/lib/internal/input/feed"
	"obikmer/lib/internal/sys/mem"
)

// worker turns blocks into chunks.
type worker struct {
	*reader
	id       int
	fn       func(context.Context, int, *Chunk) error
	text     []byte // a block that this worker read or inflated
	inflater blockInflater
	guess    guess
	reads    []bam.Read
	chunk    Chunk
}

func (w *worker) run(ctx context.Context) error {
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case b, more := <-w.blocks:
			if !more {
				return context.Cause(ctx)
			}
			handle := w.handleText
			if b.stream.hint == bamRecords {
				handle = w.handleBAM
			}
			if err := handle(ctx, b); err != nil {
				return err
			}
			close(b.handled)
		}
	}
	return context.Cause(ctx)
}

// fetch returns the text of b. With an error, it returns what came before it.
func (w *worker) fetch(b *block) ([]byte, error) {
	var err error
	switch {
	case b.file != nil:
		w.text = mem.Resize(w.text, b.size)
		n, err := b.file.ReadAt(w.text, b.offset)
		if err == io.EOF {
			err = errors.New("the file shrank while it was being read")
		}
		w.report.Advance(n)
		return w.text[:n], err
	case b.bgzf:
		w.text, err = w.inflater.inflate(w.text[:0], b.data, max(b.size, defaultBlockSize))
		return w.text, err
	}
	return b.data, b.err
}

// handleText makes one chunk of a block.
func (w *worker) handleText(ctx context.Context, b *block) error {
	s := b.stream
	text, readErr := w.fetch(b)
	w.guess.parse(text, s.hint, w.Options)
	if err := feed.Await(ctx, b.previousParsed); err != nil {
		return err
	}
	err := s.parse(&w.chunk, text, &w.guess, b.last && readErr == nil)
	if readErr != nil {
		// Damage to compressed data explains any fault in the text it gave.
		return s.readError(readErr)
	}
	if _, judged := err.(verdict); err != nil && !judged && s.compressed && !b.last {
		return fmt.Errorf("%s: %w (or the compressed data is corrupt: its checksum comes later)", s.name, err)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", s.name, err)
	}
	if b.last && s.parser.census.odd > 0 {
		w.report.Warn(s.name + ": " + s.parser.census.warning())
	}
	close(b.parsed)
	if b.data != nil {
		w.free <- b.data
	}
	w.chunk.Last, w.chunk.previous = b.last, b.previousHandled
	return w.deliver(ctx)
}

func (w *worker) deliver(ctx context.Context) error {
	if err := w.fn(ctx, w.id, &w.chunk); err != nil || !w.Ordered {
		return err
	}
	// A chunk's turn must imply the turns of all before it.
	return w.chunk.Turn(ctx)
}
