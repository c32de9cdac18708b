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
// the distinct records and not all of them. Of one sample, each such pass reads the
// summed records again, so the next waits until the fresh ones are some times larger.
const (
	firstPass  = 256 << 20 // fresh bytes, over all partitions
	nextPass   = 3
	afterAMiss = 16 // when a pass saved under a tenth

	// Partitions repeat much alike. After trustedMisses in a row, all but one in
	// every scouts take it that their own pass would miss.
	trustedMisses = 16
	scouts        = 16
)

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
	if g.misses.Load() >= trustedMisses && b.partition%scouts != 0 {
		b.due = afterAMiss * (b.fresh.Len() + b.summed.Len())
		return nil, nil
	}
	due, b.fresh, b.due = b.fresh, g.pool.NewTape(), math.MaxInt64
	return due, nil
}

// pass sums fresh records into their bin, and says when the next is due.
func (g *gatherer) pass(ctx context.Context, s summer, b *bin, fresh *spill.Tape) error {
	g.summed.Store(true)
	before := b.summed.Len() + fresh.Len()
	err := s.pass(ctx, b, fresh)
	due := g.least
	switch after := b.summed.Len(); {
	case g.header.Rows: // condensed records are not read again
	case after > before/10*9:
		due = afterAMiss * after
		g.misses.Add(1)
	default:
		due = nextPass * after
		g.misses.Store(0)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.due = max(g.least, due)
	return b.explain(err)
}

func (b *bin) explain(err error) error {
	if errors.Is(err, record.ErrMalformed) {
		return fmt.Errorf("partition %d of the input: %w", b.partition, err)
	}
	return err
}
