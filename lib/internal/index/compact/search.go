package compact

import (
	"math/bits"
	"slices"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/sys/mem"
)

type index struct {
	*Layout
	partitions []partition
}

// NewIndex returns an index that has no partition loaded.
func (l *Layout) NewIndex() layout.Index { return &index{l, make([]partition, 1<<l.P)} }

func (x *index) Load(number int, s *layout.Stored) (err error) {
	x.partitions[number], err = x.load(s)
	return err
}

func (x *index) NewSearcher() layout.Searcher { return &searcher{index: x} }

// batch is how many runs go through each step together. A step fetches for
// all of them what the next will read, so that cache misses overlap.
const batch = 256

type searcher struct {
	*index
	*layout.Query
	probes  []probe
	crowded []probe // those whose cell has crowds
	router  router
	kernels kernelMemory
}

func (s *searcher) Search(q *layout.Query) {
	s.Query, s.crowded = q, s.crowded[:0]
	for runs := range slices.Chunk(q.Runs, batch) {
		s.probes = s.locate(s.probes[:0], runs)
		s.answer(s.probes)
		if len(s.crowded) >= batch/4 {
			s.answerCrowded()
		}
	}
	s.answerCrowded()
}

// answer compares each probe with its cell, and lists those that meet crowds.
func (s *searcher) answer(probes []probe) {
	for i := 0; s.Cold && i < len(probes); i++ {
		p := &s.partitions[probes[i].partition]
		number := probes[i].key >> p.rest
		layout.VerifyFields(p.pages, p.bounds, number, 2)
		p.pages.Verify(p.cellBytes(number))
	}
	if len(probes) > 0 {
		s.match(probes)
	}
}

// locateGo appends the probes of some runs.
func (s *searcher) locateGo(probes []probe, runs []scan.Run) []probe {
	for i := range runs {
		done := len(probes)
		if probes = s.appendProbes(probes, s.Bases, runs[i], s.Spacing); len(probes) > done {
			s.fetchBounds(&probes[done])
		}
	}
	return probes
}

// fetchBounds starts loading those of a probe's cell.
func (s *searcher) fetchBounds(q *probe) {
	p := &s.partitions[q.partition]
	p.bounds.Prefetch(q.key>>(p.rest&63), 2)
}

// ahead is how many probes early their cells are fetched.
const ahead = 8

func (s *searcher) matchGo(probes []probe) {
	for i := range len(probes) + ahead {
		if i < len(probes) {
			p := &s.partitions[probes[i].partition]
			start := p.bounds.At(probes[i].key >> (p.rest & 63))
			mem.Prefetch(p.body, start, start+64)
		}
		if i >= ahead {
			s.matchOne(&probes[i-ahead])
		}
	}
}

func (s *searcher) matchOne(q *probe) {
	g, p := &s.geometry, &s.partitions[q.partition]
	var c cell
	if c.open(g, p, q.key>>(p.rest&63)); len(c.crowds) > 0 {
		s.crowded = append(s.crowded, *q)
	}
	rightTag, leftTag := byte(q.right>>((64-g.tagBits)&63)), byte(q.left&bitvec.Mask(g.tagBits))
	passed, at := uint64(0), c.body // the pieces before bit at
	for i, leftTags := uint64(0), c.leftTags[:len(c.rightTags)]; i < uint64(len(leftTags)); i++ {
		if c.rightTags[i] != rightTag && leftTags[i] != leftTag {
			continue
		}
		if c.restOf(c.bucketOf(i), p.rest) != q.key&bitvec.Mask(p.rest) {
			continue
		}
		for ; passed < i; passed++ {
			at += c.size(c.lengths(g, passed))
		}
		s.compare(q, &c, i, at)
	}
}

// compare sets the values of the k-mers that a probe shares with piece i, which starts at bit at.
func (s *searcher) compare(q *probe, c *cell, i, at uint64) {
	shape, excess := c.lengths(&s.geometry, i)
	left, right := c.flanks(&s.geometry, i, at, shape)
	sameLeft := uint64(min(bits.TrailingZeros64(left^q.left)/2, int(min(shape.left, q.leftBases))))
	sameRight := uint64(min(bits.LeadingZeros64(right^q.right)/2, int(min(shape.right, q.rightBases))))
	if sameLeft+sameRight < s.span {
		return
	}
	least, field := c.least(at, shape)
	field += excess * (uint64(shape.left) - sameLeft)
	out := q.out - uint32(int32(sameLeft)*q.step)
	for range sameLeft + sameRight - s.span + 1 {
		s.Values[out] = least + uint32(bitvec.Peek(c.fields, field)&bitvec.Mask(excess))
		field, out = field+excess, out+uint32(q.step)
	}
}
