package query

import (
	"context"
	"io"
)

// batch is rows or records.
type batch struct {
	text   []byte
	reads  []readMark // the records in text, if they have yet to be routed
	shares []share
}

// output is a batch on its way to a sink.
type output struct {
	batch
	totals *totals
	flush  func() error
}

// outputLimit is how much text a worker holds before it waits for its turn.
const outputLimit = 16 << 20

// bound keeps the text from growing far past the limit.
func (o *output) bound() error {
	const shareSize = 16
	if len(o.text)+shareSize*len(o.shares) < outputLimit {
		return nil
	}
	return o.flush()
}

func (o *output) send(ctx context.Context, to sink) error {
	if len(o.text) == 0 {
		return nil
	}
	err := to.write(ctx, o)
	o.text, o.reads, o.shares = o.text[:0], o.reads[:0], o.shares[:0]
	return err
}

// sink takes outputs one at a time, in input order, and keeps none.
type sink interface {
	write(ctx context.Context, o *output) error
}

// table holds its header back, so that a refused input leaves nothing written.
type table struct {
	out    io.Writer
	header []byte
}

func (t *table) write(_ context.Context, o *output) error {
	for _, text := range [][]byte{t.header, o.text} {
		if len(text) > 0 {
			if _, err := t.out.Write(text); err != nil {
				return err
			}
		}
	}
	t.header = nil
	return nil
}
