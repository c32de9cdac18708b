// Package compactv1 reads layout compact of collection version 1, plainly. Its
// pieces follow each other bit after bit, so a cell is read from its start. A
// crowded bucket leaves a marker in its cell, and a perfect hash takes each of
// its k-mers to a group of pieces. formats/collection-1.md has the bytes.
package compactv1

import (
	"encoding/binary"
	"math/bits"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
)

// Layout is the layout for some settings.
type Layout struct {
	*layout.Settings
	m, span  uint64 // a k-mer has span bases beside its minimizer
	codeBits uint64
	shapes   []shape // by code; the last is the marker's
}

// shape is the lengths of a piece's flanks, and so its number of k-mers.
type shape struct{ left, right, kmers uint64 }

// New returns the layout.
func New(s *layout.Settings) *Layout {
	l := &Layout{Settings: s, m: uint64(s.M), span: uint64(s.K - s.M)}
	for left := range l.span + 1 {
		for kmers := uint64(1); kmers <= left+1; kmers++ {
			l.shapes = append(l.shapes, shape{left, l.span - left + kmers - 1, kmers})
		}
	}
	l.shapes = append(l.shapes, shape{})
	l.codeBits = bitvec.Width(uint64(len(l.shapes)))
	return l
}

// Files lists the layout's files.
func (*Layout) Files() []layout.File {
	return []layout.File{layout.HashFile, layout.RefsFile, layout.BucketsFile}
}

const (
	headSize = 24

	// A key is a minimizer times keyFactor, which a product with keyInverse undoes.
	keyFactor  = 0x9e3779b97f4a7c15
	keyInverse = 0xf1de83e19937733d
)

// partition is a stored one. The zero value has no k-mers.
type partition struct {
	*Layout
	bounds bitvec.Array // the bit where each cell starts, then each group, then the end
	body   []byte
	cells  uint64
	rest   uint64 // the bits of a key that its cell does not tell
	order  uint64 // of the Exp-Golomb code of a piece's least value
	hash   bbhash.Table
	groups bitvec.Array // by slot
}

func (l *Layout) load(s *layout.Stored) (p partition, err error) {
	segment := s.Segments[layout.BucketsFile]
	if len(segment) < headSize {
		return p, layout.ErrSize
	}
	cellBits, order, groupBits := uint64(segment[0]), uint64(segment[1]), uint64(segment[2])
	groups := uint64(binary.LittleEndian.Uint32(segment[4:]))
	crowded, bodyBits := binary.LittleEndian.Uint64(segment[8:]), binary.LittleEndian.Uint64(segment[16:])
	if cellBits < 2 || cellBits > min(2*l.m, 32) || order > 31 || groupBits > 32 || crowded > s.Kmers || bodyBits >= 1<<48 {
		return p, layout.ErrSize
	}
	width := bitvec.Width(bodyBits + 1)
	body, bySlot := headSize+bitvec.Size((1<<cellBits+groups+1)*width), s.Segments[layout.RefsFile]
	if body+bitvec.Size(bodyBits) != uint64(len(segment)) || crowded > 0 && bitvec.Size(crowded*groupBits) != uint64(len(bySlot)) {
		return p, layout.ErrSize
	}
	p = partition{
		Layout: l, bounds: bitvec.Array{Bytes: segment[headSize:body], Width: width}, body: segment[body:],
		cells: 1 << cellBits, rest: 2*l.m - cellBits, order: order, groups: bitvec.Array{Bytes: bySlot, Width: groupBits},
	}
	p.hash, err = bbhash.Load(s.Segments[layout.HashFile])
	return p, err
}

// piece is a decoded one or, with no k-mers, a marker.
type piece struct {
	shape
	before, after    uint64 // the left flank and the reverse complement of the right, nearest base lowest
	least            uint32
	excesses, excess uint64 // the bit of the first, and the width of each
	first, count     uint64 // a marker's groups, numbered as cells
}

// cursor reads the pieces of a cell or a group.
type cursor struct {
	*partition
	at, end uint64
	rest    uint64 // of the key of the piece read last
	piece
}

func (p *partition) open(cell uint64) cursor {
	return cursor{partition: p, at: p.bounds.At(cell), end: p.bounds.At(cell + 1)}
}

func (c *cursor) take(width uint64) uint64 {
	c.at += width
	return bitvec.Peek(c.body, c.at-width) & bitvec.Mask(width)
}

// zeros takes some zeros and a one.
func (c *cursor) zeros() uint64 {
	n := uint64(bits.TrailingZeros64(bitvec.Peek(c.body, c.at)))
	c.at += n + 1
	return n
}

// next reads a piece, and reports whether there was one.
func (c *cursor) next() bool {
	if c.at >= c.end {
		return false
	}
	if c.take(1) != 0 {
		c.rest = c.take(c.partition.rest)
	}
	if c.shape = c.shapes[c.take(c.codeBits)]; c.kmers == 0 {
		c.first, c.count = c.cells+c.take(32), c.take(32)
		return true
	}
	leastBits := uint64(0)
	if c.HasValues() {
		c.excess, leastBits = c.zeros(), c.zeros()+c.order
	}
	c.before, c.after = c.take(2*c.left), c.take(2*c.right)
	c.least = uint32(c.take(leastBits) + 1<<(leastBits&63) - 1<<(c.order&63) + 1)
	c.excesses, c.at = c.at, c.at+c.kmers*c.excess
	return true
}

// value returns that of k-mer i of the piece.
func (c *cursor) value(i uint64) uint32 {
	return c.least + uint32(bitvec.Peek(c.body, c.excesses+i*c.excess)&bitvec.Mask(c.excess))
}

// List returns what lists a partition's pieces.
func (l *Layout) List(s *layout.Stored) (func(*layout.Batch), error) {
	p, err := l.load(s)
	cell, left := uint64(0), s.Kmers
	spell := func(b *layout.Batch, c *cursor, minimizer uint64) {
		if c.kmers == 0 || c.kmers > left {
			panic(layout.ErrContent)
		}
		left -= c.kmers
		b.Sequences = append(b.Sequences, layout.Sequence{Start: int(b.Text.Len()), Kmers: int(c.kmers)})
		b.Text.Reserve(64)
		b.Text.Put(c.before<<((64-2*c.left)&63), c.left)
		b.Text.Put(minimizer, l.m-1) // Put takes 28 bases, and m may be 29
		b.Text.Put(minimizer<<(2*l.m-2), 1)
		b.Text.Put(packed.ReverseWord(c.after), c.right)
		for i := range c.kmers {
			b.Values = append(b.Values, c.value(i))
		}
	}
	return func(b *layout.Batch) {
		for ; cell < p.cells && len(b.Values) < layout.BatchKmers; cell++ {
			for c := p.open(cell); c.next(); {
				minimizer := (cell<<p.rest | c.rest) * keyInverse << (64 - 2*l.m)
				if c.kmers > 0 {
					spell(b, &c, minimizer)
					continue
				}
				groups := cursor{partition: &p, at: p.bounds.At(c.first), end: p.bounds.At(c.first + c.count)}
				for groups.next() {
					spell(b, &groups, minimizer)
				}
			}
		}
	}, err
}
