package compact

import (
	"slices"

	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/sys/mem"
)

// lister spells the pieces of a partition, a cell or a group at a time.
type lister struct {
	*geometry
	partition
	kmers  uint64  // that the index promises
	next   uint64  // cell
	crowds []crowd // of the cell before, with the groups that are left
}

// List returns what lists a partition.
func (l *Layout) List(s *layout.Stored) (func(*layout.Batch), error) {
	p, err := l.load(s)
	return (&lister{geometry: &l.geometry, partition: p, kmers: s.Kmers}).fill, err
}

func (l *lister) fill(b *layout.Batch) {
	var c cell
	for len(b.Values) < layout.BatchKmers && (len(l.crowds) > 0 || l.next < l.cells) {
		if len(l.crowds) == 0 {
			c.open(l.geometry, &l.partition, l.next)
			l.next++
			for entry := range slices.Chunk(c.crowds, crowdSize) {
				l.crowds = append(l.crowds, l.decodeCrowd(entry))
			}
		} else if crowd := &l.crowds[0]; crowd.count > 0 {
			c.open(l.geometry, &l.partition, l.cells+uint64(crowd.first))
			crowd.first, crowd.count = crowd.first+1, crowd.count-1
		} else {
			l.crowds = l.crowds[1:]
			continue
		}
		l.spell(b, &c, (l.next-1)<<l.rest)
	}
}

// spell adds the pieces of a cell, whose keys have the given top bits.
func (l *lister) spell(b *layout.Batch, c *cell, top uint64) {
	b.Text.Reserve(64 * c.pieces)
	at, bucket, starts := c.body, uint64(0), true
	var minimizer uint64
	for i := range c.pieces {
		if starts {
			minimizer, bucket = l.minimizer(top|c.restOf(bucket, l.rest))<<((64-2*l.m)&63), bucket+1
		}
		starts = bitvec.Peek(c.fields, i)&1 != 0
		s, excess := c.lengths(l.geometry, i)
		if s.kmers == 0 || uint64(s.kmers) > l.kmers {
			panic(layout.ErrContent)
		}
		l.kmers -= uint64(s.kmers)
		left, right := c.flanks(l.geometry, i, at, s)
		b.Sequences = append(b.Sequences, layout.Sequence{Start: int(b.Text.Len()), Kmers: int(s.kmers)})
		b.Text.Put(left<<((64-2*s.left)&63), uint64(s.left))
		b.Text.Put(minimizer, l.m-1) // Put takes 28 bases, and m may be 29
		b.Text.Put(minimizer<<((2*l.m-2)&63), 1)
		b.Text.Put(right, uint64(s.right))

		least, field := c.least(at, s)
		done := len(b.Values)
		b.Values = mem.Grow(b.Values, int(s.kmers))[:done+int(s.kmers)]
		for j, values := 0, b.Values[done:]; j < len(values); j++ {
			values[j] = least + uint32(bitvec.Peek(c.fields, field)&bitvec.Mask(excess))
			field += excess
		}
		at = field
	}
}
