package seqio

import (
	"context"

	"obikmer/lib/internal/input/feed"
)

// Chunk is the sequences of a stretch of one input. Only a long sequence is
// spread over several chunks. A chunk is valid until its callback returns.
type Chunk struct {
	Input int   // index in the list of inputs
	Index int64 // from 0 within the input

	// Text is the sequences' letters as written, records joined by one '\n'.
	Text []byte
	// Carried is how many leading bytes of Text repeat the end of the previous
	// chunk: min(Overlap, letters of this sequence so far), or 0 if the chunk
	// starts a record. Offset is the position of Text[0] in its sequence.
	Carried int
	Offset  int64
	// Open says that the last sequence may go on. The next chunk then exists,
	// and its first record is the rest of that sequence, which may be nothing.
	Open bool
	Last bool // of its input

	Sequences, Bases int64 // new in this chunk
	Number           int64 // of the first record in its input, from 1

	batch    batch
	previous <-chan struct{}
}

// seal ends the last record of the chunk, if it has any.
func (c *Chunk) seal() {
	if b := &c.batch; len(b.marks) > 0 {
		c.Text, b.marks = b.text[1:], append(b.marks, b.end())
	}
}

// Records returns how many records the chunk holds, whole or in part.
func (c *Chunk) Records() int { return max(0, len(c.batch.marks)-1) }

// Span returns where the letters of record i lie in Text.
func (c *Chunk) Span(i int) (start, end int) {
	return int(c.batch.marks[i].text), int(c.batch.marks[i+1].text) - 1
}

// Name returns the name of record i, which may be empty. It needs Options.Names.
func (c *Chunk) Name(i int) []byte {
	return c.batch.names[c.batch.marks[i].name:c.batch.marks[i+1].name]
}

// Raw returns record i as the input spells it, or from BAM as FASTQ, up to the
// start of the next record or the end of the chunk. It needs Options.Raw.
func (c *Chunk) Raw(i int) []byte {
	return c.batch.raw[c.batch.marks[i].raw:c.batch.marks[i+1].raw]
}

// Turn waits until the callback has returned for every earlier chunk, of this
// input and those before it. It needs Options.Ordered.
func (c *Chunk) Turn(ctx context.Context) error { return feed.Await(ctx, c.previous) }

// batch is parsed records. In text, a '\n' comes before each of them.
type batch struct {
	text, names, raw []byte
	marks            []mark
}

// mark is where a record starts in each of a batch's buffers.
type mark struct{ text, name, raw uint32 }

func (b *batch) reset() { b.truncate(0, mark{}) }

func (b *batch) end() mark {
	return mark{uint32(len(b.text)), uint32(len(b.names)), uint32(len(b.raw))}
}

func (b *batch) truncate(records int, at mark) {
	b.text, b.names, b.raw, b.marks = b.text[:at.text], b.names[:at.name], b.raw[:at.raw], b.marks[:records]
}

// extend appends what src holds from the given record, which starts at from.
func (b *batch) extend(src *batch, record int, from mark) {
	to := b.end()
	for _, m := range src.marks[record:] {
		b.marks = append(b.marks, mark{m.text - from.text + to.text, m.name - from.name + to.name, m.raw - from.raw + to.raw})
	}
	b.text = append(b.text, src.text[from.text:]...)
	b.names = append(b.names, src.names[from.name:]...)
	b.raw = append(b.raw, src.raw[from.raw:]...)
}
