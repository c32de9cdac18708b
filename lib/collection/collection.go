// Package collection looks k-mers up in the folders that obk-mphf builds, of
// any layout, and lists their k-mers.
//
// The files are memory-mapped, so opening costs the same at any size, and a few
// lookups read only the pages that they need. Damage to the files, or a cut while
// they are open, is an error of the call that first meets it, never a wrong answer.
package collection

import (
	"fmt"
	"sync"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/dna/shape"
	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

// Collection is an open collection. Any number of goroutines may use it at once.
type Collection struct {
	store     *store.Collection
	searchers sync.Pool
}

// Open opens the collection in the folder dir.
func Open(dir string) (*Collection, error) {
	s, err := store.Open(dir)
	if err != nil {
		return nil, err
	}
	return &Collection{store: s}, nil
}

// Close releases the files. No other call may be under way.
func (c *Collection) Close() error { return c.store.Close() }

// Params returns the parameters that the k-mers were taken with.
func (c *Collection) Params() kmer.Params { return c.store.Params }

// Len returns the number of distinct k-mers.
func (c *Collection) Len() uint64 { return c.store.Kmers }

// Samples returns the name of each column of counts. A collection built from
// reads has one, named "".
func (c *Collection) Samples() []string {
	names := make([]string, len(c.store.Samples))
	for i, sample := range c.store.Samples {
		names[i] = sample.Name
	}
	return names
}

// HasCounts reports whether counts were stored. If not, each is 0 or 1.
func (c *Collection) HasCounts() bool { return !c.store.Presence }

// Exact reports whether the k-mers themselves were stored. If not, which is
// layout fingerprint, Lookup finds some absent k-mers and Each fails.
func (c *Collection) Exact() bool { return c.store.Exact() }

// step is how many k-mers are looked up at a time.
const step = 4096

// searcher is the memory of one call.
type searcher struct {
	*store.Searcher
	c          *store.Collection
	values     []uint32
	partitions []uint16
	cells      []store.Cell
	row        [2]uint32 // the partition and the value that cells are of

	text    []byte
	scanner *scan.Scanner
	picker  *shape.Picker
}

func (c *Collection) searcher() *searcher {
	if s, ok := c.searchers.Get().(*searcher); ok {
		return s
	}
	return &searcher{Searcher: c.store.NewSearcher(), c: c.store}
}

// spread sets the counts of k-mer i, one for each sample, to those that a value stands for.
func (s *searcher) spread(counts []uint32, i, partition int, value uint32) (err error) {
	if row := [2]uint32{uint32(partition), value}; row != s.row {
		if s.cells, err = s.c.AppendRow(s.cells[:0], partition, value); err != nil {
			s.cells, row = s.cells[:0], [2]uint32{}
		}
		s.row = row
	}
	counts = counts[i*len(s.c.Samples):][:len(s.c.Samples)]
	clear(counts)
	for _, cell := range s.cells {
		counts[cell.Sample] = cell.Count
	}
	return err
}

// Lookup finds the counts of kmers, which are encoded as in package kmer and
// may be on either strand. With n samples, counts must have n elements for each
// k-mer, and counts[i*n+j] becomes that of kmers[i] in sample j, 0 if absent.
//
// The lookups of one call wait for memory together, so pass hundreds at a time.
// Some hundred thousand are faster still, as they are taken in the order of the files.
func (c *Collection) Lookup(kmers []uint64, counts []uint32) error {
	n := len(c.store.Samples)
	if len(counts) != n*len(kmers) {
		return fmt.Errorf("%d k-mers in %d samples have %d counts, not %d", len(kmers), n, n*len(kmers), len(counts))
	}
	for _, x := range kmers {
		if x<<(2*c.store.K) != 0 {
			return fmt.Errorf("%#016x has bits set after its %d bases", x, c.store.K)
		}
	}
	s := c.searcher()
	defer c.searchers.Put(s)
	if !c.store.Rows {
		return s.Lookup(kmers, counts, nil)
	}
	for done := 0; done < len(kmers); done += step {
		now := kmers[done:min(done+step, len(kmers))]
		s.values, s.partitions = mem.Resize(s.values, len(now)), mem.Resize(s.partitions, len(now))
		if err := s.Lookup(now, s.values, s.partitions); err != nil {
			return err
		}
		for i := range now {
			if err := s.spread(counts, done+i, int(s.partitions[i]), s.values[i]); err != nil {
				return err
			}
		}
	}
	return nil
}

// Each calls fn once for each canonical k-mer, in no stated order, with its
// count in each sample. It reuses counts. It stops at fn's first error and
// returns it.
func (c *Collection) Each(fn func(x uint64, counts []uint32) error) error {
	var batch store.Batch
	var kmers []uint64
	s := searcher{c: c.store}
	counts := make([]uint32, len(c.store.Samples))
	for partition := range 1 << c.store.P {
		err := c.store.Each(partition, &batch, func(b *store.Batch) error {
			kmers = b.AppendKmers(kmers[:0], c.store.K)
			for i, x := range kmers {
				if err := s.spread(counts, 0, partition, b.Values[i]); err != nil {
					return err
				}
				if err := fn(x, counts); err != nil {
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
