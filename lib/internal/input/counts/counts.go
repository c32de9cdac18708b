// Package counts reads k-mers that another program has counted: KFF files, and
// the text that KMC, Jellyfish, obk-view dump, R and spreadsheets write.
//
// A feeder cuts each table into blocks of whole lines, which workers parse.
package counts

import (
	"context"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"github.com/dustin/go-humanize"
	"golang.org/x/sync/errgroup"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/input/feed"
	"obikmer/lib/internal/input/fifo"
	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/sys/usage"
	"obikmer/lib/kmer"
)

const (
	blockSize = 128 << 10 // of text, and so the longest line
	batchSize = 4096      // k-mers of a KFF file in a block
)

// Batch is canonical k-mers of one input and their counts, none of them 0.
type Batch struct {
	Input  int // index in the list of inputs
	Kmers  []uint64
	Counts []uint32
}

// Read reads the inputs, told apart by content and compressed or not, and calls
// fn from c.Threads workers numbered from 0. A k-mer may come more than once,
// and batches come in any order. A batch is fn's until it returns.
func Read(ctx context.Context, in []contract.Input, c contract.Common, k int, fn func(worker int, b Batch) error) error {
	if err := feed.RefuseFolders(in); err != nil || len(in) == 0 {
		return err
	}
	c = c.WithDefaults()
	r := &reader{Reporter: feed.NewReporter(in, c), inputs: in, memory: c.Memory, k: k, blocks: make(chan *block, c.Threads)}
	defer r.Stop()
	usage.From(ctx).Workers(c.Threads)
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	workers, ctx := errgroup.WithContext(ctx)
	feed.Start(ctx, fifo.Queues(in, feed.Readers(c), c.Memory), r.blocks, fail, r.feedAll)
	for id := range c.Threads {
		workers.Go(guard.Func(func() error { return r.work(ctx, func(b Batch) error { return fn(id, b) }) }))
	}
	return workers.Wait()
}

// reader is what the feeders and workers of one call share.
type reader struct {
	*feed.Reporter
	inputs    []contract.Input
	memory    int64
	k         int
	blocks    chan *block
	spare     sync.Pool // of *block
	saturated atomic.Bool
}

// table is one input. Workers take turns on its count of lines.
type table struct {
	input   int
	name    string
	dialect dialect
	lines   int64
}

// block is whole lines of a table, or k-mers that need no parsing.
type block struct {
	table *table
	text  []byte
	rows  rows

	parsed, previousParsed chan struct{}
}

// rows is k-mers on either strand, with counts above 0.
type rows struct {
	kmers     []uint64
	counts    []uint32
	saturated bool
}

func (r *rows) add(x, count uint64) {
	if count > 0 {
		r.saturated = r.saturated || count > math.MaxUint32
		r.kmers, r.counts = append(r.kmers, x), append(r.counts, uint32(min(count, math.MaxUint32)))
	}
}

func (r *reader) newBlock(t *table) *block {
	b, _ := r.spare.Get().(*block)
	if b == nil {
		return &block{table: t}
	}
	*b = block{table: t, text: b.text[:0], rows: rows{kmers: b.rows.kmers[:0], counts: b.rows.counts[:0]}}
	return b
}

func (r *reader) work(ctx context.Context, fn func(Batch) error) error {
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case b, more := <-r.blocks:
			if !more {
				return context.Cause(ctx)
			}
			if err := r.parse(ctx, b); err != nil {
				return err
			}
			if err := r.deliver(b, fn); err != nil {
				return err
			}
			r.spare.Put(b)
		}
	}
	return context.Cause(ctx)
}

// parse waits for the block before, so that a table's first fault is the one told.
func (r *reader) parse(ctx context.Context, b *block) error {
	t := b.table
	p := parser{dialect: &t.dialect, k: r.k, rows: &b.rows}
	err := p.parse(b.text)
	if err := feed.Await(ctx, b.previousParsed); err != nil {
		return err
	}
	if t.lines += p.lines; err != nil {
		return fmt.Errorf("%s: line %s: %w", t.name, humanize.Comma(t.lines), err)
	}
	if p.openCount {
		r.Warn(t.name + ": the last line has no newline; if the file was cut short, its count is wrong")
	}
	close(b.parsed)
	return nil
}

func (r *reader) deliver(b *block, fn func(Batch) error) error {
	if b.rows.saturated && !r.saturated.Swap(true) {
		r.Warn(b.table.name + ": counts past 4294967295 stay there")
	}
	if len(b.rows.kmers) == 0 {
		return nil
	}
	for i, x := range b.rows.kmers {
		b.rows.kmers[i] = kmer.Canonical(x, r.k)
	}
	return fn(Batch{b.table.input, b.rows.kmers, b.rows.counts})
}
