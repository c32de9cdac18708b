package compact

import (
	"encoding/binary"
	"math/bits"

	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
)

// A cell's first byte is its number of pieces, or manyPieces if that follows in
// four bytes, plus hasCrowds. With values, the next is the width of each
// piece's least value, plus hasExcess.
const (
	manyPieces = 0x7f
	hasCrowds  = 0x80
	widthMask  = 0x3f
	hasExcess  = 0x80
)

// cell is a stored one, taken apart.
type cell struct {
	pieces           uint64
	rightTags        []byte
	leftTags         []byte
	codes, highCodes []byte // of the shapes
	excesses         []byte // the code of a width in each half byte; none if all are 0
	fields           []byte // the bits that end buckets, the rests of their keys, then the pieces
	leastBits        uint64
	body             uint64 // the bit of fields where the pieces start
	crowds           []byte // their entries
}

// open takes a cell of the partition apart.
func (c *cell) open(g *geometry, p *partition, number uint64) {
	data := p.cellBytes(number)
	if *c = (cell{}); len(data) == 0 {
		return
	}
	padded := p.body[p.bounds.At(number):][:len(data)+bitvec.Pad]
	if data[0]&hasCrowds != 0 {
		end := len(data) - 4
		start := end - crowdSize*int(binary.LittleEndian.Uint32(data[end:]))
		data, c.crowds = data[:start], data[start:end]
	}
	at := uint64(1)
	if c.pieces = uint64(data[0] & manyPieces); c.pieces == manyPieces {
		c.pieces, at = uint64(binary.LittleEndian.Uint32(data[1:])), 5
	}
	var values byte
	if g.valued != 0 {
		values, at = data[at], at+1
	}
	take := func(n uint64) []byte {
		at += n
		return data[:len(data):len(data)][at-n : at]
	}
	c.rightTags, c.leftTags, c.codes, c.highCodes = take(c.pieces), take(c.pieces), take(c.pieces), take(c.pieces*(g.columns-3))
	if values&hasExcess != 0 {
		c.excesses = take((c.pieces + 1) / 2)
	}
	if c.fields, c.leastBits = padded[at:len(padded):len(padded)], uint64(values&widthMask); c.leastBits > 32 {
		panic(layout.ErrContent)
	}
	c.body = c.pieces + c.bucketOf(c.pieces)*p.rest
}

// bucketOf returns how many buckets end before piece i.
func (c *cell) bucketOf(i uint64) (n uint64) {
	for at := uint64(0); at < i; at += 56 {
		n += uint64(bits.OnesCount64(bitvec.Peek(c.fields, at) & bitvec.Mask(min(56, i-at))))
	}
	return n
}

// restOf returns the rest of a bucket's key, of the given width.
func (c *cell) restOf(bucket, width uint64) uint64 {
	return bitvec.Peek(c.fields, c.pieces+bucket*width) & bitvec.Mask(width)
}

// lengths returns the shape of piece i, and the width of each of its values' excess.
func (c *cell) lengths(g *geometry, i uint64) (s shape, excess uint64) {
	code := uint(c.codes[i])
	if len(c.highCodes) > 0 {
		code |= uint(c.highCodes[i]&1) << 8
	}
	if len(c.excesses) > 0 {
		excess = uint64(excessWidths[c.excesses[i/2]>>(i&1*4)&15])
	}
	return g.shapes[code], excess
}

// size returns the bits that a piece has among the fields.
func (c *cell) size(s shape, excess uint64) uint64 {
	return uint64(s.middleBits) + c.leastBits + uint64(s.kmers)*excess
}

// flanks returns those of piece i, which starts at bit at, as a probe holds
// them. Stored, they are one sequence: the right flank, then the left. Its
// first and last bases are the tags, and the middle lies among the fields.
func (c *cell) flanks(g *geometry, i, at uint64, s shape) (left, right uint64) {
	middle, tag := uint64(s.middleBits), g.tagBits&63
	near := min(middle, 56) // with a tag, more than any flank
	last := bitvec.Peek(c.fields, at) & bitvec.Mask(near)
	first := bitvec.Peek(c.fields, at+middle-near) & bitvec.Mask(near)
	rightTag, leftTag := uint64(c.rightTags[i]), uint64(c.leftTags[i])
	left = (rightTag<<(near&63)|last)<<tag | leftTag
	right = rightTag<<((64-tag)&63) | (first<<tag|leftTag)<<((64-near-tag)&63)>>tag
	return left, right
}

// least returns the least value of the piece that starts at bit at, and the bit of its first excess.
func (c *cell) least(at uint64, s shape) (value uint32, excesses uint64) {
	at += uint64(s.middleBits)
	return 1 + uint32(bitvec.Peek(c.fields, at)&bitvec.Mask(c.leastBits)), at + c.leastBits
}
