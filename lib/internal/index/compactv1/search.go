package compactv1

import (
	"math/bits"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

type index struct {
	*Layout
	partitions []partition
}

// NewIndex returns an index that has no partition loaded.
func (l *Layout) NewIndex() layout.Index { return &index{l, make([]partition, 1<<l.P)} }

func (x *index) Load(number int, s *layout.Stored) (err error) {
	if s.Kmers > 0 {
		x.partitions[number], err = x.load(s)
	}
	return err
}

func (x *index) NewSearcher() layout.Searcher { return &searcher{index: x} }

type searcher struct {
	*index
	*layout.Query
	flanks []flanks
	probe  [1]bbhash.Probe
}

// flanks is a run around an occurrence of its minimizer, turned so that this reads forward.
type flanks struct {
	before, after uint64 // as a piece has them
	left, right   uint64 // their lengths
	out, step     uint32 // the k-mer with e bases on the left has its value at out - e*step
}

// cellOf returns the partition and the key of a run, and the number of its cell.
func (s *searcher) cellOf(run scan.Run) (p *partition, key, cell uint64) {
	p, key = &s.partitions[run.Hash&uint64(len(s.partitions)-1)], scan.Unhash(run.Hash)*keyFactor&bitvec.Mask(2*s.m)
	return p, key, key >> p.rest
}

func (s *searcher) Search(q *layout.Query) {
	const ahead = 8 // runs between fetching a cell's bounds, fetching the cell, and reading it
	s.Query = q
	for i, run := range q.Runs {
		if p, _, cell := s.cellOf(q.Runs[min(i+2*ahead, len(q.Runs)-1)]); p.cells > 0 {
			p.bounds.Prefetch(cell, 2)
		}
		if p, _, cell := s.cellOf(q.Runs[min(i+ahead, len(q.Runs)-1)]); p.cells > 0 {
			mem.Prefetch(p.body, p.bounds.At(cell)/8, p.bounds.At(cell)/8+64)
		}
		if p, key, cell := s.cellOf(run); p.cells > 0 {
			s.searchCell(p.open(cell), key&bitvec.Mask(p.rest), run)
		}
	}
}

func (s *searcher) searchCell(c cursor, rest uint64, run scan.Run) {
	s.flanks = s.flanks[:0]
	for c.next() && c.rest <= rest {
		if c.rest < rest {
			continue
		}
		if len(s.flanks) == 0 {
			s.findFlanks(run)
		}
		if c.kmers > 0 {
			s.compare(&c)
		} else {
			s.searchGroups(&c, run)
		}
	}
}

// searchGroups compares a run with the group of each k-mer that is still missing.
func (s *searcher) searchGroups(marker *cursor, run scan.Run) {
	for i := range run.Kmers {
		if s.Values[run.Start>>s.Spacing+i] != 0 {
			continue
		}
		x := packed.Bases(s.Bases, uint64(run.Start+i)) & packed.Top(uint64(s.K))
		s.probe[0] = bbhash.Probe{Table: &marker.hash, Key: kmer.Canonical(x, s.K)}
		if bbhash.Find(s.probe[:]); s.probe[0].Slot == bbhash.None {
			continue
		}
		if group := marker.groups.At(uint64(s.probe[0].Slot)); group < marker.count {
			for c := marker.open(marker.first + group); c.next(); {
				s.compare(&c)
			}
		}
	}
}

// findFlanks lists those of every occurrence of the run's minimizer.
func (s *searcher) findFlanks(run scan.Run) {
	minimizer, mask := scan.Unhash(run.Hash)<<(64-2*s.m), packed.Top(s.m)
	other, last := kmer.ReverseComplement(minimizer, s.M), uint64(run.Kmers)-1+s.span
	for place := range last + 1 {
		at := uint64(run.Start) + place
		here := packed.Bases(s.Bases, at) & mask
		if here != minimizer && here != other {
			continue
		}
		f := flanks{left: min(place, s.span), right: min(last-place, s.span), out: run.Start>>s.Spacing + uint32(place), step: 1}
		f.before, f.after = packed.Bases(s.Bases, at-f.left)>>(64-2*f.left), packed.ReverseWord(packed.Bases(s.Bases, at+s.m-1)<<2)
		if here == other {
			f = flanks{f.after, f.before, f.right, f.left, f.out - uint32(s.span), ^uint32(0)}
		}
		s.flanks = append(s.flanks, f)
	}
}

// compare sets the values of the k-mers that the run shares with the cursor's piece.
func (s *searcher) compare(c *cursor) {
	for _, f := range s.flanks {
		left := min(uint64(bits.TrailingZeros64(c.before^f.before))/2, c.left, f.left)
		right := min(uint64(bits.TrailingZeros64(c.after^f.after))/2, c.right, f.right)
		for e := s.span - right; e <= left; e++ {
			s.Values[f.out-uint32(e)*f.step] = c.value(c.left - e)
		}
	}
}
