// Package seqio reads FASTA, FASTQ, BAM and bare sequences in parallel.
//
// A feeder cuts each input into blocks at arbitrary bytes. A worker fetches a
// block, guesses where a record starts in it and parses from there. Then, in
// input order, it parses the few bytes before that point from the true state
// and keeps the rest only if the guess was right. So the result is that of one
// serial parser, and no record is ever held whole. BAM needs no guess: workers
// take turns only to step over its records, each of which is held whole.
package seqio

import (
	"context"
	"iter"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/input/feed"
	"obikmer/lib/internal/input/fifo"
	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/sys/usage"
)

const (
	defaultBlockSize = 256 << 10 // a block and its letters fit the L2 cache
	mostGrowth       = 64        // of a block, with Options.Growth
	readAhead        = 16        // blocks that a feeder may be ahead of the workers
)

// Options say how to read and what to keep besides the letters.
type Options struct {
	contract.Common
	Overlap int  // letters that a chunk repeats when it goes on with a sequence
	Names   bool // keep the records' names
	Titles  bool // with Names: a name is the whole header, not its first word
	Raw     bool // keep the records as written
	Ordered bool // read the inputs one after the other

	// Growth is the memory into which chunks may grow, to megabytes, as the input
	// goes on. It allows every worker 32 bytes for each of its chunk's.
	Growth int64

	blockSize int
}

// largestBlock returns the most bytes of text that a block gets.
func (o *Options) largestBlock() int {
	return max(o.blockSize, int(min(o.Growth/32/int64(o.Threads), int64(mostGrowth*o.blockSize))))
}

// Each calls fn for every chunk of the inputs, from o.Threads workers numbered
// from 0, and returns the first error. Chunks of one input are taken in order,
// empty ones too, so fn may wait for the call on an earlier chunk as long as it
// also watches ctx. Several inputs may be read at the same time. Pipes may be
// written in any order.
func Each(ctx context.Context, in []contract.Input, o Options, fn func(ctx context.Context, worker int, c *Chunk) error) error {
	if err := feed.RefuseFolders(in); err != nil || len(in) == 0 {
		return err
	}
	o.Common = o.WithDefaults()
	if o.blockSize == 0 {
		o.blockSize = defaultBlockSize
	}
	r := &reader{Options: o, inputs: in, report: feed.NewReporter(in, o.Common)}
	defer r.report.Stop()
	readers := min(len(in), feed.Readers(o.Common))
	var queues []iter.Seq[int]
	if o.Ordered {
		common := o.Common
		common.Warn = r.report.Warn
		var stop func()
		r.inputs, stop = fifo.Drain(ctx, in, common)
		defer stop()
		readers, queues = 1, []iter.Seq[int]{feed.InOrder(len(in))}
	} else {
		queues = fifo.Queues(in, readers, o.Memory)
	}
	// A feeder holds a buffer while it waits on a pipe, so one more must be left.
	buffers := max(len(queues)+1, min(readers*readAhead+o.Threads, int(o.Memory/8/int64(max(defaultBlockSize, o.largestBlock())))))
	r.blocks, r.free = make(chan *block, buffers), make(chan []byte, buffers)
	r.unmade.Store(int64(buffers))

	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	workers, ctx := errgroup.WithContext(ctx)
	feed.Start(ctx, queues, r.blocks, fail, func(ctx context.Context, queue iter.Seq[int]) error {
		return (&feeder{reader: r}).run(ctx, queue)
	})
	usage.From(ctx).Workers(o.Threads)
	for id := range o.Threads {
		workers.Go(guard.Func(func() error { return (&worker{reader: r, id: id, fn: fn}).run(ctx) }))
	}
	return workers.Wait()
}

// reader is what the feeders and workers of one call share.
type reader struct {
	Options
	inputs []contract.Input
	blocks chan *block
	free   chan []byte
	unmade atomic.Int64 // buffers that may still be allocated
	report *feed.Reporter
}

// buffer returns an empty buffer for size bytes, to be sent back to r.free.
func (r *reader) buffer(ctx context.Context, size int) ([]byte, error) {
	if len(r.free) == 0 && r.unmade.Add(-1) >= 0 {
		return make([]byte, 0, size), nil
	}
	select {
	case buffer := <-r.free:
		return mem.Resize(buffer, size)[:0], nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}
