package layout

import (
	"encoding/binary"
	"math/bits"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/bitvec"
)

// buckets is layout compact. A piece is consecutive k-mers around one
// occurrence of their minimizer, stored as the two flanks and the values. The
// pieces of a minimizer are its bucket. The top bits of the minimizer's key
// pick a cell, a few buckets long, and only the other bits are stored.
//
// A crowded bucket leaves a marker in its cell. Its pieces lie in groups after
// the last cell, and a perfect hash takes each of its k-mers to its group.
type buckets struct {
	bounds bitvec.Array // the bit where each cell starts, then each group, then the end
	body   []byte
	cells  uint64
	rest   uint64 // the bits of a key that its cell does not tell
	order  uint64 // of the Exp-Golomb code of a piece's least value
	shapes *shapeTable
}

const (
	bucketsHead = 24 // bytes
	markerBits  = 64 // a crowded bucket's first group and number of groups
)

// A key is a minimizer times an odd number, which spreads the top bits and
// which a second product undoes.
const (
	keyFactor  = 0x9e3779b97f4a7c15
	keyInverse = 0xf1de83e19937733d
)

// unhash undoes kmer.Hash: it returns the minimizer as a number of 2m bits.
func unhash(x uint64) uint64 {
	x = (x ^ x>>31 ^ x>>62) * 0x319642b2d24d8ec3
	x = (x ^ x>>27 ^ x>>54) * 0x96de1b173f119089
	return x ^ x>>30 ^ x>>60 ^ 0x9e3779b97f4a7c15
}

// shape is the lengths of a piece's flanks, and so its number of k-mers.
type shape struct {
	left, right, kmers uint8
	bits               uint8 // of the flanks
}

// shapeTable numbers the shapes. A k-mer has span bases beside its minimizer.
// The code after the last is the marker's, with no k-mers. The kernels know
// the offsets.
type shapeTable struct {
	k, m, span uint64
	values     bool
	marker     uint64
	width      uint64 // of a code
	shapes     [512]shape
}

// shapeCode numbers the shapes by left flank, then by k-mers, from 1 to left+1.
func shapeCode(left, kmers uint64) uint64 { return left*(left+1)/2 + kmers - 1 }

func (s *Spec) shapes() *shapeTable {
	s.once.Do(func() {
		span := uint64(s.K - s.M)
		t := &shapeTable{k: uint64(s.K), m: uint64(s.M), span: span, values: s.hasValues(), marker: shapeCode(span+1, 1)}
		t.width = bitvec.Width(t.marker + 1)
		for left := range span + 1 {
			for kmers := uint64(1); kmers <= left+1; kmers++ {
				right := span - left + kmers - 1
				t.shapes[shapeCode(left, kmers)] = shape{uint8(left), uint8(right), uint8(kmers), uint8(2 * (left + right))}
			}
		}
		t.shapes[t.marker].bits = markerBits
		s.table = t
	})
	return s.table
}

// piece decodes the start of the piece whose code is at bit at. It returns
// where the flanks start, and the widths of the least value and of each k-mer's
// excess over it.
func (b *buckets) piece(at uint64) (s shape, flanks, least, excess uint64) {
	t := b.shapes
	word := bitvec.Peek(b.body, at)
	s, flanks = t.shapes[word&bitvec.Mask(t.width)&511], at+t.width
	if t.values && s.kmers != 0 {
		excess = uint64(bits.TrailingZeros64(word >> (t.width & 63)))
		least = uint64(bits.TrailingZeros64(bitvec.Peek(b.body, flanks+excess+1)))
		flanks += excess + least + 2
		least += b.order
	}
	return s, flanks, least, excess
}

// pieceEnd returns the bit after a piece.
func pieceEnd(s shape, flanks, least, excess uint64) uint64 {
	return flanks + uint64(s.bits) + least + excess*uint64(s.kmers)
}

// leastValue decodes the least value of a piece, of the given width, at bit at.
func (b *buckets) leastValue(at, width uint64) uint32 {
	return uint32(bitvec.Peek(b.body, at)&bitvec.Mask(width) + 1<<(width&63) - 1<<(b.order&63) + 1)
}

// groups returns the cells that hold the groups of the marker at bit at.
func (b *buckets) groups(at uint64) (first, count uint64) {
	return b.cells + bitvec.Peek(b.body, at)<<32>>32, bitvec.Peek(b.body, at+32) << 32 >> 32
}

func (p *Partition) loadBuckets(s *Stored) (err error) {
	section := s.Sections[bucketsFile]
	if len(section) < bucketsHead {
		return errSize
	}
	cellBits, order, refWidth := uint64(section[0]), uint64(section[1]), uint64(section[2])
	groups := uint64(binary.LittleEndian.Uint32(section[4:]))
	crowded, bodyBits := binary.LittleEndian.Uint64(section[8:]), binary.LittleEndian.Uint64(section[16:])
	keyBits := 2 * uint64(p.spec.M)
	if cellBits < minCellBits || cellBits > min(keyBits, 32) || order > 31 || refWidth > 32 || crowded > s.Kmers || bodyBits >= 1<<48 {
		return errSize
	}
	width := bitvec.Width(bodyBits + 1)
	body := bucketsHead + bitvec.Size((1<<cellBits+groups+1)*width)
	if body+bitvec.Size(bodyBits) != uint64(len(section)) {
		return errSize
	}
	p.buckets = buckets{
		bounds: bitvec.Array{Bytes: section[bucketsHead:body], Width: width}, body: section[body:],
		cells: 1 << cellBits, rest: keyBits - cellBits, order: order, shapes: p.spec.shapes(),
	}
	p.view = view{fields: &p.bounds.Bytes[0], text: &p.body[0], limit: bodyBits, width: uint8(width), rest: uint8(p.rest), order: uint8(order)}
	p.fields = bitvec.Array{Bytes: s.Sections[refsFile], Width: refWidth}
	if crowded > 0 && bitvec.Size(crowded*refWidth) != uint64(len(p.fields.Bytes)) {
		return errSize
	}
	p.hash, err = bbhash.Load(s.Sections[hashFile])
	return err
}

func (p *Partition) readPieces(b *Batch) {
	b.text.Reset()
	for c := &b.cursor; c.cell < p.cells && len(b.Values) < batchKmers; c.cell++ {
		var minimizer uint64
		for at, end := p.bounds.At(c.cell), p.bounds.At(c.cell+1); at < end; {
			if word := bitvec.Peek(p.body, at); word&1 != 0 {
				minimizer = (c.cell<<p.rest | word>>1&bitvec.Mask(p.rest)) * keyInverse << (64 - 2*p.shapes.m)
				at += p.rest
			}
			s, flanks, _, _ := p.piece(at + 1)
			if s.kmers != 0 {
				at = p.readPiece(b, at+1, minimizer)
				continue
			}
			first, count := p.groups(flanks)
			for at, end := p.bounds.At(first), p.bounds.At(first+count); at < end; {
				at = p.readPiece(b, at+1, minimizer)
			}
			at = flanks + markerBits
		}
	}
	b.Packed = b.text.Bytes()
}

// readPiece adds a piece to the batch and returns the bit after it.
func (p *Partition) readPiece(b *Batch, at, minimizer uint64) uint64 {
	s, flanks, least, excess := p.piece(at)
	left, right, m := uint64(s.left), uint64(s.right), p.shapes.m
	b.Sequences = append(b.Sequences, Sequence{Start: int(b.text.Len()), Kmers: int(s.kmers)})
	b.text.Reserve(64)
	b.text.Put(bitvec.Peek(p.body, flanks)<<((64-2*left)&63), left)
	b.text.Put(minimizer, m-1) // Put takes 28 bases, and m may be 29
	b.text.Put(minimizer<<((2*m-2)&63), 1)
	b.text.Put(packed.ReverseWord(bitvec.Peek(p.body, flanks+2*left)), right)

	var values []uint32
	b.Values, values = extend(b.Values, int(s.kmers))
	at = flanks + uint64(s.bits)
	base := p.leastValue(at, least)
	at += least
	for i := range values {
		values[i] = base + uint32(bitvec.Peek(p.body, at)&bitvec.Mask(excess))
		at += excess
	}
	if b.cursor.kmers += uint64(len(values)); len(values) == 0 || b.cursor.kmers > p.kmers {
		panic(ErrContent)
	}
	return at
}
