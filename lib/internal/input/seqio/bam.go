package seqio

import (
	"context"
	"fmt"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/input/bam"
	"obikmer/lib/internal/input/feed"
)

// handleBAM finds a block's reads in turn, and decodes them once it has passed
// the turn on. They make one chunk, and one more for each cut in a long read.
func (w *worker) handleBAM(ctx context.Context, b *block) error {
	s := b.stream
	data, readErr := w.fetch(b)
	if err := feed.Await(ctx, b.previousParsed); err != nil {
		return err
	}
	var err error
	if w.reads, err = s.bam.Split(w.reads[:0], data, b.last); readErr != nil {
		return s.readError(readErr)
	} else if err != nil {
		return fmt.Errorf("%s: %w", s.name, err)
	}
	if b.last && s.bam.Repeats > 0 {
		w.report.Warn(fmt.Sprintf("%s: a read that has the name of the one next to it without being its mate is left out, as by samtools fastq: %s in all", s.name, humanize.Comma(s.bam.Repeats)))
	}
	c := &w.chunk
	c.batch.reset()
	*c = Chunk{Input: s.input, Index: s.index, Number: s.records + 1, batch: c.batch, previous: b.previousHandled}
	s.records += int64(len(w.reads))
	s.index++
	for _, r := range w.reads {
		if r.Len() > w.largestBlock() {
			s.index += int64((r.Len() - 1) / w.largestBlock())
		}
	}
	close(b.parsed)

	for _, r := range w.reads {
		c.Sequences++
		for from := 0; from < r.Len(); from += w.largestBlock() {
			if from > 0 {
				if err := w.cutChunk(ctx, from); err != nil {
					return err
				}
			}
			w.addBases(r, from, min(from+w.largestBlock(), r.Len()))
		}
	}
	if b.data != nil {
		w.free <- b.data
	}
	c.Last = b.last
	c.seal()
	return w.deliver(ctx)
}

// cutChunk delivers the chunk, whose last read has got as far as the given
// position, and starts the next.
func (w *worker) cutChunk(ctx context.Context, at int) error {
	c := &w.chunk
	c.Open = true
	c.seal()
	if err := w.deliver(ctx); err != nil {
		return err
	}
	carried, number := min(w.Overlap, at), c.Number+int64(c.Records())-1
	c.batch.reset()
	*c = Chunk{Input: c.Input, Index: c.Index + 1, Carried: carried, Offset: int64(at - carried), Number: number, batch: c.batch}
	return nil
}

// addBases adds a stretch of a read to the chunk. Its raw form is FASTQ.
func (w *worker) addBases(r bam.Read, from, to int) {
	b := &w.chunk.batch
	b.marks = append(b.marks, b.end())
	b.text = r.AppendBases(append(b.text, '\n'), from-min(w.Overlap, from), to)
	w.chunk.Bases += int64(to - from)
	if w.Names {
		at := len(b.names)
		b.names = r.AppendName(b.names)
		b.names = b.names[:at+nameLength(b.names[at:], w.Titles)]
	}
	if !w.Raw {
		return
	}
	if from == 0 {
		b.raw = append(r.AppendName(append(b.raw, '@')), '\n')
	}
	if b.raw = append(b.raw, b.text[len(b.text)-(to-from):]...); to == r.Len() {
		b.raw = append(r.AppendQualities(append(b.raw, "\n+\n"...)), '\n')
	}
}
