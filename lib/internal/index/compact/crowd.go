package compact

import (
	"encoding/binary"
	"slices"

	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/index/xortable"
	"obikmer/lib/internal/sys/mem"
)

// A repeat gives one minimizer thousands of pieces with equal tags. Such a
// bucket is a crowd. Its pieces lie in groups, which are cells after the last
// true one, and a table of its own takes each of its k-mers to its group.

// crowd is an entry at the end of a cell.
type crowd struct {
	rest         uint64
	first, count uint32 // of its groups
	table        uint32 // the word of the segment where it starts
	xortable.Shape
}

const crowdSize = 24

func (c *crowd) append(dst []byte) []byte {
	dst = binary.LittleEndian.AppendUint64(dst, c.rest|uint64(c.Seed)<<56)
	for _, field := range []uint32{c.first, c.count, c.table, c.Third} {
		dst = binary.LittleEndian.AppendUint32(dst, field)
	}
	return dst
}

func (p *partition) decodeCrowd(entry []byte) crowd {
	field := func(i int) uint32 { return binary.LittleEndian.Uint32(entry[8+4*i:]) }
	c := crowd{binary.LittleEndian.Uint64(entry) & bitvec.Mask(56), field(0), field(1), field(2), xortable.Shape{Third: field(3), Seed: entry[7]}}
	if uint64(c.first)+uint64(c.count) > p.groups || c.rest>>p.rest != 0 || bitvec.Width(p.cells+p.groups)+p.rest > 64 {
		panic(layout.ErrContent)
	}
	return c
}

// crowdOf returns that of a key whose cell has crowds. Without one, it has no groups.
func (p *partition) crowdOf(key uint64) crowd {
	data := p.cellBytes(key >> (p.rest & 63))
	end := len(data) - 4
	for range binary.LittleEndian.Uint32(data[end:]) {
		if end -= crowdSize; binary.LittleEndian.Uint64(data[end:])&bitvec.Mask(56) == key&bitvec.Mask(p.rest) {
			return p.decodeCrowd(data[end:])
		}
	}
	return crowd{}
}

// router holds the k-mers of crowded probes on their way to their groups.
type router struct {
	crowds []crowd     // by probe
	places [][3]uint64 // by k-mer: the bits of its fields in the segment
	groups []uint32    // by k-mer
	probes []probe
}

// answerCrowded compares each listed probe with the groups of its k-mers.
func (s *searcher) answerCrowded() {
	s.place()
	s.route()
	s.answer(s.router.probes)
	s.crowded = s.crowded[:0]
}

// kmers returns how many a probe has.
func (g *geometry) kmers(q *probe) int { return int(q.leftBases+q.rightBases) + 1 - int(g.span) }

// place finds the fields of every k-mer in its crowd's table.
func (s *searcher) place() {
	r := &s.router
	r.crowds, r.places = r.crowds[:0], r.places[:0]
	for i := range s.crowded {
		q := &s.crowded[i]
		p := &s.partitions[q.partition]
		c := p.crowdOf(q.key)
		if r.crowds = append(r.crowds, c); c.count == 0 {
			continue
		}
		start, width := 64*uint64(c.table), bitvec.Width(uint64(c.count))
		for j := range uint64(s.kmers(q)) {
			x, y, z := c.Places(s.kmer(q.left, q.right, uint64(q.leftBases)-j))
			r.places = append(r.places, [3]uint64{start + x*width, start + y*width, start + z*width})
		}
		for j := len(r.places) - s.kmers(q); s.Cold && j < len(r.places); j++ {
			for _, at := range r.places[j] {
				p.pages.Verify(p.crowds[at/8 : (at+width+7)/8])
			}
		}
	}
}

// route makes a probe for each group that a k-mer leads to. All loads come
// first, with no branch that waits for them.
func (s *searcher) route() {
	r := &s.router
	r.groups, r.probes = slices.Grow(r.groups[:0], len(r.places))[:len(r.places)], r.probes[:0]
	next := 0
	for i, c := range r.crowds {
		tables, mask := s.partitions[s.crowded[i].partition].crowds, bitvec.Mask(bitvec.Width(uint64(c.count)))
		for range s.kmers(&s.crowded[i]) * mem.Bit(c.count > 0) {
			at := &r.places[next]
			r.groups[next] = uint32((bitvec.Peek(tables, at[0]) ^ bitvec.Peek(tables, at[1]) ^ bitvec.Peek(tables, at[2])) & mask)
			next++
		}
	}
	groups := r.groups
	for i, c := range r.crowds {
		q := s.crowded[i]
		p, n, previous := &s.partitions[q.partition], s.kmers(&q)*mem.Bit(c.count > 0), c.count
		for _, group := range groups[:n] {
			if group != previous && group < c.count {
				q.key = (p.cells+uint64(c.first+group))<<(p.rest&63) | c.rest
				s.fetchBounds(&q)
				r.probes = append(r.probes, q)
			}
			previous = group
		}
		groups = groups[n:]
	}
}
