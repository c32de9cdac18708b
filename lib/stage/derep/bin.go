package derep

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

// Partitions are also summed while the input comes in, so that memory follows
// the distinct records and not all of them. firstPass is the fresh bytes, over
// all partitions of one sample, that start such a pass.
const firstPass = 256 << 20

// bin holds a partition's records.
type bin struct {
	partition int
	summed    *spill.Tape // a worker's during a pass

	mu    sync.Mutex
	fresh *spill.Tape
	due   int64        // the fresh bytes that start a pass; none does during one
	read  frame.Totals // of the input
}

func (g *gatherer) makeBins() {
	h, budget := g.header, g.Memory-g.summing.Memory
	g.bins = make([]bin, h.Range.Last-h.Range.First+1)
	g.pool = spill.NewPool(g.file, budget, 2*len(g.bins))
	summedPool, fresh := g.pool, min(firstPass, budget/2)
	if h.Rows {
		// Condensed records wait until the end, so they are the ones to spill.
		g.pool, summedPool = spill.NewPool(g.file, budget/4*3, len(g.bins)), spill.NewPool(g.file, budget/4, len(g.bins))
		fresh = budget / 8 * 5
	}
	g.least = fresh / int64(len(g.bins))
	for i := range g.bins {
		b := &g.bins[i]
		b.partition, b.fresh, b.summed, b.due = h.Range.First+i, g.pool.NewTape(), summedPool.NewTape(), g.least
	}
}

// store adds a block to its bin, and returns the fresh records if they are due for a pass.
func (g *gatherer) store(b *bin, block frame.Block) (due *spill.Tape, err error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.read.Records += int64(block.Records)
	b.read.Kmers += int64(block.Kmers)
	if _, err := b.fresh.Write(block.Data); err != nil {
		return nil, err
	}
	// What has gone to disk takes no memory. Of one sample, it gains nothing by a pass.
	if b.fresh.Len() < b.due || b.fresh.Spilled() && !g.header.Rows {
		return nil, nil
	}
	due, b.fresh, b.due = b.fresh, g.pool.NewTape(), math.MaxInt64
	return due, nil
}

func (g *gatherer) pass(ctx context.Context, s summer, b *bin, fresh *spill.Tape) error {
	g.summed.Store(true)
	worthwhile, err := s.pass(ctx, b, fresh)
	b.mu.Lock()
	defer b.mu.Unlock()
	b.due = max(g.least, worthwhile)
	return b.explain(err)
}

func (b *bin) explain(err error) error {
	if errors.Is(err, record.ErrMalformed) {
		return fmt.Errorf("partition %d of the input: %w", b.partition, err)
	}
	return err
}
