package query

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"obikmer/lib/stage"
)

const pairBufferSize = 256 << 10

// mate is a read in an output's text: its record, then its name.
type mate struct {
	recordEnd, nameEnd int
	input              int
	number             int64
	matches            bool
}

// read is a mate with its bytes.
type read struct {
	mate
	record, name []byte
	file         string
}

// mateQueue hands the reads of some inputs from the workers to the pairing.
type mateQueue struct {
	in      []stage.Input
	outputs chan *output // closed once the inputs have been read without fault
	taken   chan struct{}

	text  []byte
	mates []mate
	start int // of mates[0] in text
	spare []mate
}

func (q *mateQueue) write(ctx context.Context, o *output) error {
	select {
	case q.outputs <- o:
		<-q.taken
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

// next returns a read that holds until the next call, or io.EOF.
func (q *mateQueue) next(ctx context.Context) (read, error) {
	for len(q.mates) == 0 {
		select {
		case <-ctx.Done():
			return read{}, context.Cause(ctx)
		case o, more := <-q.outputs:
			if !more {
				return read{}, io.EOF
			}
			// Trading buffers lets the worker go on at once.
			q.text, o.text = o.text, q.text
			q.spare, o.mates = o.mates, q.spare
			q.mates, q.start = q.spare, 0
			q.taken <- struct{}{}
		}
	}
	m := q.mates[0]
	r := read{m, q.text[q.start:m.recordEnd], q.text[m.recordEnd:m.nameEnd], q.in[m.input].Name}
	q.mates, q.start = q.mates[1:], m.nameEnd
	return r, nil
}

// filterPairs answers for each file of mates as for single reads, and joins the verdicts.
func (j *job) filterPairs(ctx context.Context, in []stage.Input, out io.Writer) (totals, error) {
	sides := [][]stage.Input{in}
	if j.Pairing == TwoFiles {
		sides = [][]stage.Input{in[:1], in[1:]}
	}
	group, ctx := errgroup.WithContext(ctx)
	queues, seen := make([]*mateQueue, len(sides)), make([]totals, len(sides))
	var progress [2]struct{ done, total atomic.Int64 }
	for i, in := range sides {
		queues[i] = &mateQueue{in: in, outputs: make(chan *output), taken: make(chan struct{})}
		side := *j
		side.Progress = func(done, total int64) {
			progress[i].done.Store(done)
			progress[i].total.Store(total)
			j.Progress(progress[0].done.Load()+progress[1].done.Load(), progress[0].total.Load()+progress[1].total.Load())
		}
		group.Go(func() (err error) {
			if seen[i], err = side.answerSequences(ctx, in, queues[i]); err == nil {
				close(queues[i].outputs)
			}
			return err
		})
	}
	var t totals
	group.Go(func() (err error) {
		t.written, err = j.writePairs(ctx, queues[0], queues[len(queues)-1], out)
		return err
	})
	err := group.Wait()
	for _, side := range seen {
		t.add(side)
	}
	return t, err
}

func (j *job) writePairs(ctx context.Context, firsts, seconds *mateQueue, out io.Writer) (written int64, err error) {
	out1 := bufio.NewWriterSize(out, pairBufferSize)
	out2 := out1
	if j.SecondMates != nil {
		out2 = bufio.NewWriterSize(j.SecondMates, pairBufferSize)
	}
	var record, name []byte
	for {
		a, errA := firsts.next(ctx)
		// The second mate may come from the same queue.
		record, name = append(record[:0], a.record...), append(name[:0], a.name...)
		a.record, a.name = record, name
		b, errB := seconds.next(ctx)
		switch {
		case ctx.Err() != nil:
			return written, context.Cause(ctx)
		case errA != nil && errB != nil:
			if err := out1.Flush(); err != nil {
				return written, err
			}
			return written, out2.Flush()
		case errA != nil:
			return written, fmt.Errorf("mates are out of step: %s has no mate, as %s ends first", b, firsts.in[0].Name)
		case errB != nil && firsts != seconds:
			return written, fmt.Errorf("mates are out of step: %s has no mate, as %s ends first", a, seconds.in[0].Name)
		case errB != nil || a.input != b.input:
			return written, fmt.Errorf("mates are out of step: %s is the last and has no mate", a)
		case !areMates(a.name, b.name):
			return written, fmt.Errorf("mates are out of step: %s is paired with %s", a, b)
		}
		if !j.wants(a.matches && b.matches || !j.BothMates && (a.matches || b.matches)) {
			continue
		}
		if _, err := out1.Write(a.record); err != nil {
			return written, err
		}
		if _, err := out2.Write(b.record); err != nil {
			return written, err
		}
		written += 2
	}
}

func (r read) String() string {
	return fmt.Sprintf("record %d of %s (%.100q)", r.number, r.file, r.name)
}

// areMates reports whether two names are equal but for endings such as /1 and /2.
func areMates(a, b []byte) bool {
	n := len(a)
	if bytes.Equal(a, b) {
		return true
	}
	return n == len(b) && n >= 2 && bytes.Equal(a[:n-1], b[:n-1]) && strings.IndexByte("/._", a[n-2]) >= 0 &&
		min(a[n-1], b[n-1]) == '1' && max(a[n-1], b[n-1]) == '2'
}
