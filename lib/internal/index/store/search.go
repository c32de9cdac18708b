package store

import (
	"encoding/binary"
	"slices"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/sys/mem"
)

// step is how many runs or lone k-mers go to the layout at a time.
const step = 1024

// sortStep is how many lone k-mers are grouped by partition at a time.
const sortStep = 1 << 18

// Searcher looks k-mers up in a collection. Each goroutine needs its own.
type Searcher struct {
	c      *Collection
	layout *layout.Searcher
	runs   []layout.Run
	hashes []uint64
	lones  []lone
	bases  [8*step + layout.Slack]byte
}

// NewSearcher returns a searcher of the collection.
func (c *Collection) NewSearcher() *Searcher {
	return &Searcher{c: c, layout: layout.NewSearcher(c.spec), runs: make([]layout.Run, 0, step)}
}

// Search looks up the k-mers of the scanner's runs. It sets values[i] for the
// one at position i of the scanned text, 0 if it is absent, and leaves other
// positions alone.
func (s *Searcher) Search(scanner *scan.Scanner, values []uint32) error {
	for all := scanner.Runs; len(all) > 0; all = all[min(step, len(all)):] {
		s.runs = s.runs[:min(step, len(all))]
		from, to := uint32(0), uint32(0) // runs that follow each other are cleared together
		for i := range s.runs {
			r := all[i]
			s.runs[i] = layout.Run{Hash: r.Hash, At: r.Start, Kmers: r.Kmers, Out: r.Start}
			if r.Start != to {
				clear(values[from:to])
				from = r.Start
			}
			to = r.Start + r.Kmers
		}
		clear(values[from:to])
		if err := s.search(scanner.Packed(), values); err != nil {
			return err
		}
	}
	return nil
}

// Lookup sets values[i] to the value of kmers[i], given on either strand, or to
// 0 if it is absent. Unless partitions is nil, it gets each k-mer's partition.
func (s *Searcher) Lookup(kmers []uint64, values []uint32, partitions []uint16) error {
	clear(values[:len(kmers)])
	for done := 0; done < len(kmers); done += sortStep {
		now := kmers[done:min(done+sortStep, len(kmers))]
		s.hashes = mem.Resize(s.hashes, len(now))
		scan.Minimizers(s.c.K, s.c.M, now, s.hashes)
		for i := 0; partitions != nil && i < len(now); i++ {
			partitions[done+i] = uint16(s.hashes[i] & (1<<s.c.P - 1))
		}
		for some := range slices.Chunk(s.byPartition(now), step) {
			s.runs = s.runs[:len(some)]
			for i, q := range some {
				binary.BigEndian.PutUint64(s.bases[8*i:], q.kmer)
				s.runs[i] = layout.Run{Hash: q.hash, At: uint32(32 * i), Kmers: 1, Out: q.index}
			}
			if err := s.search(s.bases[:], values[done:]); err != nil {
				return err
			}
		}
	}
	return nil
}

type lone struct {
	kmer, hash uint64
	index      uint32
}

// byPartition groups k-mers by the top bits of their partition. A lookup's time
// goes to misses in the cache and the TLB, which neighbours in the files share.
func (s *Searcher) byPartition(kmers []uint64) []lone {
	const groupBits = 10
	var next [1 << groupBits]uint32
	last, shift := uint64(1)<<s.c.P-1, max(0, s.c.P-groupBits)&63
	for _, hash := range s.hashes {
		next[hash&last>>shift]++
	}
	start := uint32(0)
	for group, n := range next {
		next[group], start = start, start+n
	}
	s.lones = mem.Resize(s.lones, len(kmers))
	for i, hash := range s.hashes {
		at := &next[hash&last>>shift]
		s.lones[*at] = lone{kmers[i], hash, uint32(i)}
		*at++
	}
	return s.lones
}

// search gives the runs their partitions, and has the layout answer those whose
// partition is not empty.
func (s *Searcher) search(query []byte, values []uint32) error {
	return guard(s.c.Path, func() (err error) {
		loaded, runs, n := s.c.partitions, s.runs, 0
		for _, r := range runs {
			partition := int(r.Hash) & (len(loaded) - 1)
			if r.Partition = loaded[partition].Load(); r.Partition == nil {
				if r.Partition, err = s.c.load(partition); err != nil {
					return err
				}
			}
			if !r.Partition.Empty() {
				runs[n] = r
				n++
			}
		}
		s.layout.Search(query, runs[:n], values)
		return nil
	})
}
