package store

import (
	"encoding/binary"
	"slices"
	"sync"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/run/hashsort"
	"obikmer/lib/internal/sys/mem"
)

// step is how many runs or lone k-mers go to the layout at a time.
const step = 2048

// sortStep is how many lone k-mers are grouped by partition at a time.
const sortStep = 1 << 18

// readiness is how far a partition has been prepared for searching.
type readiness uint8

const (
	loaded   readiness = 1 + iota // into the index; its pages are verified as they are used
	verified                      // whole
)

// searchable is what the searchers of a collection share. The first makes it.
type searchable struct {
	mu     sync.Mutex
	index  layout.Index
	loaded []bool // by partition
}

// Searcher looks k-mers up in a collection. Each goroutine needs its own.
type Searcher struct {
	c      *Collection
	layout layout.Searcher
	query  layout.Query
	ready  []readiness // by partition, as far as this searcher knows
	sorted []scan.Run

	// Of lone k-mers.
	hashes []uint64
	lones  []scan.Run // each starts at its index
	runs   [step]scan.Run
	bases  [8*step + layout.Slack]byte
	values [step]uint32
}

// NewSearcher returns a searcher of the collection.
func (c *Collection) NewSearcher() *Searcher {
	shared := &c.searchable
	shared.mu.Lock()
	defer shared.mu.Unlock()
	if shared.index == nil {
		shared.index, shared.loaded = c.reader.NewIndex(), make([]bool, 1<<c.P)
	}
	return &Searcher{c: c, layout: shared.index.NewSearcher(), ready: make([]readiness, 1<<c.P)}
}

// PrefersLongBatches reports whether a search gains from millions of bases at a
// time. In a large hash each k-mer meets pages of its own, which only thousands
// of lookups in one partition share. A small one gains less than the text and
// the values lose by leaving the cache.
func (c *Collection) PrefersLongBatches() bool { return c.Layout != layout.Compact && c.Kmers > 1<<29 }

// Search looks up the k-mers of the scanner's runs. It sets values[i] for the
// one at position i of the scanned text, 0 if it is absent, and leaves other
// positions alone.
func (s *Searcher) Search(scanner *scan.Scanner, values []uint32) error {
	s.c.Expect(int64(len(scanner.Runs)))
	s.query = layout.Query{Bases: scanner.Packed(), Values: values}
	from, to := uint32(0), uint32(0) // runs that follow each other are cleared together
	for _, r := range scanner.Runs {
		if r.Start != to {
			clear(values[from:to:len(values)])
			from = r.Start
		}
		to = r.Start + r.Kmers
	}
	clear(values[from:to:len(values)])
	all := scanner.Runs
	if s.c.Layout == layout.Compact || s.c.PrefersLongBatches() {
		all = s.byPartition(all)
	}
	for runs := range slices.Chunk(all, step) {
		if err := s.search(runs); err != nil {
			return err
		}
	}
	return nil
}

// Lookup sets values[i] to the value of kmers[i], given on either strand, or to
// 0 if it is absent. Unless partitions is nil, it gets each k-mer's partition.
func (s *Searcher) Lookup(kmers []uint64, values []uint32, partitions []uint16) error {
	s.c.Expect(int64(len(kmers)))
	s.query = layout.Query{Bases: s.bases[:], Values: s.values[:], Spacing: 5} // a word for each k-mer
	for done := 0; done < len(kmers); done += sortStep {
		now := kmers[done:min(done+sortStep, len(kmers))]
		s.hashes = mem.Resize(s.hashes, len(now))
		scan.Minimizers(s.c.K, s.c.M, now, s.hashes)
		for i := 0; partitions != nil && i < len(now); i++ {
			partitions[done+i] = uint16(s.hashes[i] & (1<<s.c.P - 1))
		}
		s.lones = mem.Resize(s.lones, len(now))
		for i, hash := range s.hashes {
			s.lones[i] = scan.Run{Start: uint32(i), Hash: hash}
		}
		for some := range slices.Chunk(s.byPartition(s.lones), step) {
			for i, lone := range some {
				binary.BigEndian.PutUint64(s.bases[8*i:], now[lone.Start])
				s.runs[i], s.values[i] = scan.Run{Start: uint32(32 * i), Kmers: 1, Hash: lone.Hash}, 0
			}
			if err := s.search(s.runs[:len(some)]); err != nil {
				return err
			}
			for i, lone := range some {
				values[done+int(lone.Start)] = s.values[i]
			}
		}
	}
	return nil
}

// byPartition groups runs by the top bits of their partition. A lookup's time
// goes to misses in the cache and the TLB, which neighbours in the files share.
func (s *Searcher) byPartition(runs []scan.Run) []scan.Run {
	const groupBits = 10
	if len(runs) < 1<<groupBits || s.c.P == 0 {
		return runs
	}
	var next [1 << groupBits]uint32
	last, shift := uint64(1)<<s.c.P-1, max(0, s.c.P-groupBits)&63
	for i := range runs {
		next[runs[i].Hash&last>>shift]++
	}
	hashsort.Starts(next[:])
	s.sorted = mem.Resize(s.sorted, len(runs))
	sorted := s.sorted
	for _, r := range runs {
		at := &next[r.Hash&last>>shift]
		sorted[*at] = r
		*at++
	}
	return sorted
}

// search readies the partitions of the runs, and has the layout answer them.
func (s *Searcher) search(runs []scan.Run) error {
	s.c.Expect(0)
	want := verified
	if s.query.Runs, s.query.Cold = runs, !s.c.warm.Load(); s.query.Cold {
		want = loaded
	}
	if s.c.parts == nil {
		return errClosed
	}
	return shield(s.c.Path, func() error {
		for i := range runs {
			if partition := int(runs[i].Hash) & (len(s.ready) - 1); s.ready[partition] < want {
				if err := s.c.prepare(partition, want); err != nil {
					return err
				}
				s.ready[partition] = want
			}
		}
		s.layout.Search(&s.query)
		return nil
	})
}

// prepare readies a partition for all searchers. The caller shields it.
func (c *Collection) prepare(partition int, want readiness) error {
	stored, err := c.stored(partition, want)
	if err != nil {
		return err
	}
	shared := &c.searchable
	shared.mu.Lock()
	defer shared.mu.Unlock()
	if !shared.loaded[partition] {
		if err := shared.index.Load(partition, &stored); err != nil {
			return c.damagedPartition(partition, err)
		}
		shared.loaded[partition] = true
	}
	return nil
}

// Expect says that some runs or lone k-mers are about to be looked up. A
// collection starts cold: it reads the pages that lookups need, and no others.
// Once those would be an eighth of all, reading ahead is the cheaper, and
// partitions are verified whole, which spares lookups their checks.
func (c *Collection) Expect(lookups int64) {
	const pagesPerLookup = 2
	if !c.warm.Load() && c.usedPages.Load()+pagesPerLookup*lookups >= c.allPages/8 {
		c.warmUp()
	}
}

func (c *Collection) warmUp() {
	c.advice.Do(func() {
		for _, p := range c.parts {
			p.eachMapping(expectManyReads)
		}
		c.warm.Store(true)
	})
}
