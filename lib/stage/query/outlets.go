package query

import (
	"context"
	"io"
	"time"

	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/sys/usage"
)

const (
	outletBatch = 256 << 10 // bytes written at a time
	mostBatches = 64        // by which one outlet may lag behind its mate's

	// writeGrace is how long a run that failed waits for a write under way. One
	// to a pipe may never return.
	writeGrace = time.Second
)

// outlets is the destination of Keep and Drop.
//
// An aligner reads two pipes of mates in step, and so waits on one while the
// other is full. Each writer therefore has a goroutine and a queue of its own,
// and both mates of a pair are queued at the same time.
type outlets struct {
	*job
	kept, rest []*outlet // for first mates, then for second ones if they go apart
	all        []*outlet
}

type outlet struct {
	text           []byte
	queue, written chan []byte // to the goroutine and back; neither is ever full
	batches, bytes int         // on that way
	done           chan struct{}
}

// finisher is a writer whose reader learns of the end only when it is told to
// finish, as with a pipe or a compressor.
type finisher interface{ Finish() error }

func (j *job) newOutlets(ctx context.Context, out io.Writer, fail func(error)) *outlets {
	o := &outlets{job: j}
	depth := min(max(j.Memory/32/outletBatch, 8), mostBatches)
	start := func(writers ...io.Writer) (started []*outlet) {
		for _, w := range writers {
			if w == nil {
				continue
			}
			to := &outlet{queue: make(chan []byte, depth), written: make(chan []byte, depth), done: make(chan struct{})}
			go func() {
				defer close(to.done)
				if err := guard.Func(func() error { return to.drain(ctx, w) })(); err != nil {
					fail(err)
				}
			}()
			started, o.all = append(started, to), append(o.all, to)
		}
		return started
	}
	o.kept, o.rest = start(out, j.SecondMates), start(j.Rest, j.RestSecondMates)
	return o
}

func (o *outlet) drain(ctx context.Context, w io.Writer) error {
	defer usage.From(ctx).Serial("write")()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case text, more := <-o.queue:
			if !more {
				if f, ok := w.(finisher); ok {
					return f.Finish()
				}
				return nil
			}
			if _, err := w.Write(text); err != nil {
				return err
			}
			o.written <- text
		}
	}
	return nil
}

func (o *outlets) put(ctx context.Context, mates []read, t *totals) error {
	to := o.rest
	if o.wants(o.eitherOrBoth(mates[0].matches, mates[len(mates)-1].matches)) {
		to = o.kept
		t.kept++
	}
	if len(to) == 0 {
		return nil
	}
	longest := 0
	for i := range mates {
		side := to[min(i, len(to)-1)]
		side.text = append(side.text, mates[i].record...)
		longest = max(longest, len(side.text))
	}
	if longest < outletBatch {
		return nil
	}
	return flush(ctx, to)
}

// flush queues what the outlets hold, and then waits until each has room for more.
func flush(ctx context.Context, outlets []*outlet) error {
	for _, o := range outlets {
		if len(o.text) > 0 {
			o.queue <- o.text
			o.text, o.batches, o.bytes = nil, o.batches+1, o.bytes+len(o.text)
		}
	}
	for _, o := range outlets {
		for o.batches == cap(o.queue) || o.bytes > cap(o.queue)*outletBatch || o.text == nil && len(o.written) > 0 {
			select {
			case text := <-o.written:
				o.text, o.batches, o.bytes = text[:0], o.batches-1, o.bytes-len(text)
			case <-ctx.Done():
				return context.Cause(ctx)
			}
		}
	}
	return nil
}

func (o *outlets) finish(ctx context.Context) error {
	for _, to := range o.all {
		if len(to.text) > 0 {
			to.queue <- to.text
		}
		close(to.queue)
	}
	for _, to := range o.all {
		select {
		case <-to.done:
		case <-ctx.Done():
		}
	}
	return context.Cause(ctx)
}

func (o *outlets) close() {
	patience, stop := context.WithTimeout(context.Background(), writeGrace)
	defer stop()
	for _, to := range o.all {
		select {
		case <-to.done:
		case <-patience.Done():
		}
	}
}
