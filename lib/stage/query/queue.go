package query

import (
	"context"
	"fmt"
	"io"
	"slices"

	"obikmer/lib/stage"
)

// readMark is where a read lies in a batch: in text its record, then its name.
type readMark struct {
	recordEnd, nameEnd, sharesEnd int
	input                         int
	number                        int64
	matches, hasKmers             bool
}

// read is a mark with what it points to.
type read struct {
	readMark
	record, name []byte
	shares       []share
	file         string
}

func (r *read) String() string {
	return fmt.Sprintf("record %d of %s (%.100q)", r.number, r.file, r.name)
}

// detach lets r outlive its batch.
func (r *read) detach() {
	r.record, r.name, r.shares = slices.Clone(r.record), slices.Clone(r.name), slices.Clone(r.shares)
}

// readQueue hands the reads of some inputs from the workers to the router.
type readQueue struct {
	in      []stage.Input
	outputs chan *output // closed once the inputs have been read without fault
	taken   chan struct{}

	batch
	given    int // reads of the batch
	previous readMark
}

func newReadQueue(in []stage.Input) *readQueue {
	return &readQueue{in: in, outputs: make(chan *output), taken: make(chan struct{})}
}

func (q *readQueue) write(ctx context.Context, o *output) error {
	select {
	case q.outputs <- o:
		<-q.taken
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// spent reports whether the next read will replace the batch.
func (q *readQueue) spent() bool { return q.given == len(q.reads) }

// next sets r to a read that holds as long as its batch, or returns io.EOF.
func (q *readQueue) next(ctx context.Context, r *read) error {
	for q.spent() {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case o, more := <-q.outputs:
			if !more {
				return io.EOF
			}
			// Trading buffers lets the worker go on at once.
			q.batch, o.batch = o.batch, q.batch
			q.given, q.previous = 0, readMark{}
			q.taken <- struct{}{}
		}
	}
	m := q.reads[q.given]
	r.readMark, r.file = m, q.in[m.input].Name
	r.record, r.name = q.text[q.previous.nameEnd:m.recordEnd], q.text[m.recordEnd:m.nameEnd]
	r.shares = q.shares[q.previous.sharesEnd:m.sharesEnd]
	q.given, q.previous = q.given+1, m
	return nil
}
