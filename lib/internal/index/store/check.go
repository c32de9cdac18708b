package store

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/kmer"
)

// Check verifies every checksum, and that every stored k-mer lies in its own
// partition and is found there with its value.
func (c *Collection) Check(ctx context.Context, o contract.Common) error {
	o = o.WithDefaults()
	span, err := contract.Narrow(c.Path, contract.Range{Last: len(c.partOf) - 1}, o.Partitions)
	if err != nil {
		return err
	}
	if _, err := c.Stats(); err != nil {
		return err
	}
	var taken atomic.Int64
	checkers := make([]checker, min(o.Threads, span.Last-span.First+1))
	group, ctx := errgroup.WithContext(ctx)
	for i := range checkers {
		k := &checkers[i]
		k.c, k.searcher = c, c.NewSearcher()
		group.Go(func() (err error) {
			defer guard.Recover(&err)
			for ctx.Err() == nil {
				n := taken.Add(1)
				partition := span.First + int(n) - 1
				if partition > span.Last {
					return nil
				}
				if err := k.check(partition); err != nil {
					return err
				}
				c.Release(partition)
				o.Progress(n, int64(span.Last-span.First+1))
			}
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil || span.Last-span.First+1 < len(c.partOf) {
		return err
	}
	var sum Totals
	for i := range checkers {
		sum.Add(checkers[i].totals)
	}
	if !c.Exact() {
		sum.Occurrences = c.Occurrences // counts are read only by k-mer
	}
	if sum != c.Totals {
		return damaged(c.Path, errors.New("its totals are not those of its partitions"))
	}
	return nil
}

type checker struct {
	c        *Collection
	searcher *Searcher
	totals   Totals

	batch      Batch
	kmers      []uint64
	cells      []Cell
	rowSums    []uint64
	values     [step]uint32
	partitions [step]uint16
}

func (k *checker) check(partition int) error {
	c := k.c
	c.warmUp()
	if err := shield(c.Path, func() error { return c.prepare(partition, verified) }); err != nil {
		return err
	}
	rows, err := c.RowCount(partition)
	if err != nil {
		return err
	}
	k.rowSums = append(k.rowSums[:0], 0)
	for row := range uint32(rows) {
		if k.cells, err = c.AppendRow(k.cells[:0], partition, row+1); err != nil {
			return err
		}
		sum := uint64(0)
		for _, cell := range k.cells {
			sum += uint64(cell.Count)
		}
		k.rowSums = append(k.rowSums, sum)
	}
	want := k.totals.Kmers + uint64(c.PartitionKmers(partition))
	if !c.Exact() {
		k.totals.Kmers = want
		return nil
	}
	err = c.Each(partition, &k.batch, func(b *Batch) error { return k.checkBatch(partition, b) })
	if err == nil && k.totals.Kmers != want {
		return c.damagedPartition(partition, errors.New("it does not hold as many k-mers as its index says"))
	}
	return err
}

func (k *checker) checkBatch(partition int, b *Batch) error {
	c := k.c
	k.kmers = b.AppendKmers(k.kmers[:0], c.K)
	k.totals.Add(Totals{Kmers: uint64(len(k.kmers)), Sequences: uint64(len(b.Sequences))})
	for done := 0; done < len(k.kmers); done += step {
		now := k.kmers[done:min(done+step, len(k.kmers))]
		if err := k.searcher.Lookup(now, k.values[:], k.partitions[:]); err != nil {
			return err
		}
		for i, x := range now {
			v := b.Values[done+i]
			if v == 0 || v != k.values[i] || int(k.partitions[i]) != partition || c.Rows && int(v) >= len(k.rowSums) {
				return c.damagedPartition(partition, fmt.Errorf("a lookup of %s does not give what is stored", kmer.Append(nil, x, c.K)))
			}
			if c.Rows {
				k.totals.Occurrences += k.rowSums[v]
			} else {
				k.totals.Occurrences += uint64(v)
			}
		}
	}
	return nil
}

// FalsePositiveRate returns the share of absent k-mers that are found: 0 in an
// exact layout, and otherwise as measured on a million seeded random ones.
//
// Which of those are truly present cannot be known, so the share that a random
// k-mer has of being so is taken off. That matters only at a small k.
func (c *Collection) FalsePositiveRate() (float64, error) {
	const trials = 1 << 20
	if c.Exact() {
		return 0, nil
	}
	var kmers [step]uint64
	var values [step]uint32
	searcher, found := c.NewSearcher(), 0
	for done := 0; done < trials; done += step {
		for i := range kmers {
			kmers[i] = kmer.Hash(uint64(done+i)) << (64 - 2*c.K)
		}
		if err := searcher.Lookup(kmers[:], values[:], nil); err != nil {
			return 0, err
		}
		for _, v := range values {
			found += int(min(v, 1))
		}
	}
	present := float64(c.Kmers) / float64(uint64(1)<<(2*c.K-1))
	if present >= 1 {
		return 0, nil
	}
	return max(0, (float64(found)/trials-present)/(1-present)), nil
}
