// Package compact is the layout that keeps the bases around each minimizer.
//
// A piece is consecutive k-mers around one occurrence of their minimizer,
// stored as its two flanks and its values. The pieces of a minimizer are its
// bucket, and the top bits of the minimizer's key pick a cell of a few buckets.
//
// A k-mer has half of its other bases or more on one side of the minimizer. So
// the bases nearest to it, a tag of each side, stand in byte columns, where two
// vector comparisons pick the few pieces that a whole run of a query can share
// k-mers with. Only repeats defeat the tags: see crowd.go.
//
// formats/collection-layouts.md has the bytes.
package compact

import (
	"encoding/binary"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/sys/mem"
)

// Layout is layout compact for some settings.
type Layout struct {
	*layout.Settings
	geometry
}

// New returns the layout.
func New(s *layout.Settings) *Layout { return &Layout{s, newGeometry(s)} }

// Files lists the layout's files.
func (*Layout) Files() []layout.File { return []layout.File{layout.BucketsFile, layout.CrowdsFile} }

// geometry is what follows from k and m. The kernels know its offsets.
type geometry struct {
	m             uint64
	span          uint64 // a k-mer's bases beside its minimizer
	tagBits       uint64
	keyBits       uint64
	valued        uint64 // 1 if pieces have values
	columns       uint64 // of a byte a piece: the tags, then one or two for the shape
	lastPartition uint64
	shapes        [512]shape // by code
}

// shape is the lengths of a piece. One that no code stands for has no k-mers.
type shape struct {
	left, right, kmers uint8
	middleBits         uint8 // of the flanks, less the tags
}

func newGeometry(s *layout.Settings) geometry {
	m, span := uint64(s.M), uint64(s.K-s.M)
	g := geometry{m: m, span: span, tagBits: min(8, span), keyBits: 2*m - 1, valued: uint64(mem.Bit(s.HasValues())), lastPartition: 1<<s.P - 1}
	g.columns = 3 + uint64(mem.Bit(g.shapeCode(0, 1) > 0xff))
	for left := range span + 1 {
		for kmers := uint64(1); kmers <= left+1; kmers++ {
			right := span - left + kmers - 1
			g.shapes[g.shapeCode(left, kmers)] = shape{uint8(left), uint8(right), uint8(kmers), uint8(2*(left+right) - 2*g.tagBits)}
		}
	}
	return g
}

// shapeCode numbers the shapes by the bases that they lack of the longest, then by those that the left flank lacks.
func (g *geometry) shapeCode(left, kmers uint64) uint64 {
	lacks := g.span + 1 - kmers
	return lacks*(lacks+1)/2 + g.span - left
}

// excessWidths are the bits that the values of a piece can take above its least, by their code.
var excessWidths = [16]uint8{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 16, 24, 32}

// A minimizer is read on the strand where its middle base is A or C, which saves
// that base's high bit. Its key is the other bits times an odd number, which
// spreads the top bits and which a second product undoes.
const (
	keyFactor  = 0x9e3779b97f4a7c15
	keyInverse = 0xf1de83e19937733d
)

// other returns the reverse complement of an m-mer. Both are numbers of 2m bits.
func (g *geometry) other(mmer uint64) uint64 { return packed.ReverseWord(mmer) >> ((64 - 2*g.m) & 63) }

// reversed returns 1 if an m-mer is to be read on its other strand.
func (g *geometry) reversed(mmer uint64) uint64 { return mmer >> (g.m & 63) & 1 }

// key returns that of an m-mer on either strand.
func (g *geometry) key(mmer uint64) uint64 {
	mmer ^= (mmer ^ g.other(mmer)) & -g.reversed(mmer)
	low := bitvec.Mask(g.m)
	return (mmer>>1&^low | mmer&low) * keyFactor & bitvec.Mask(g.keyBits)
}

// minimizer undoes key.
func (g *geometry) minimizer(key uint64) uint64 {
	x, low := key*keyInverse&bitvec.Mask(g.keyBits), bitvec.Mask(g.m)
	return x&^low<<1 | x&low
}

const (
	headSize    = 16
	minCellBits = 2 // so that the rest of any key fits one load

	// bodyPadding follows the last cell, as the kernels load whole vectors.
	bodyPadding = 32
)

// partition is a stored one. The kernels know its offsets. The zero value has no k-mers.
type partition struct {
	bounds bitvec.Array // the byte where each cell starts, then each group, then the end
	body   []byte       // the padding is its spare capacity
	rest   uint64       // the bits of a key that its cell does not tell

	cells, groups uint64
	crowds        []byte
	pages         layout.Pages
	_             [8]byte // to two cache lines
}

// nowhere bounds the one cell of an empty partition.
var nowhere [bitvec.Pad]byte

func (l *Layout) load(s *layout.Stored) (partition, error) {
	if s.Kmers == 0 {
		return partition{bounds: bitvec.Array{Bytes: nowhere[:]}, rest: l.keyBits, cells: 1, pages: s.Pages}, nil
	}
	segment := s.Segments[layout.BucketsFile]
	if len(segment) < headSize {
		return partition{}, layout.ErrSize
	}
	head := s.Pages.Verify(segment[:headSize])
	cellBits, groups := uint64(binary.LittleEndian.Uint32(head)), uint64(binary.LittleEndian.Uint32(head[4:]))
	size := binary.LittleEndian.Uint64(head[8:])
	if cellBits < minCellBits || cellBits > min(l.keyBits, 32) || size >= 1<<48 {
		return partition{}, layout.ErrSize
	}
	width := bitvec.Width(size + 1)
	body := headSize + bitvec.Size((1<<cellBits+groups+1)*width)
	if body+(size+7)&^7+bodyPadding != uint64(len(segment)) {
		return partition{}, layout.ErrSize
	}
	return partition{
		bounds: bitvec.Array{Bytes: segment[headSize:body], Width: width}, body: segment[body:][:size],
		rest: l.keyBits - cellBits, cells: 1 << cellBits, groups: groups, crowds: s.Segments[layout.CrowdsFile], pages: s.Pages,
	}, nil
}

// cellBytes returns a cell or, from cells on, a group.
func (p *partition) cellBytes(number uint64) []byte {
	return p.body[:len(p.body):len(p.body)][:p.bounds.At(number+1)][p.bounds.At(number):]
}
