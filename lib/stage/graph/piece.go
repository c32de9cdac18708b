package graph

import (
	"encoding/binary"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/run/debruijn"
	"obikmer/lib/internal/sys/mem"
)

// piece is a part of a unitig. The k-mer at an open end is at an open end of one other piece too.
type piece struct {
	kmers uint64
	count uint64 // the sum over its k-mers; one that two pieces share counts in one of them
	open  debruijn.Ends
	long  bool // its bases are in the vault

	// starts holds the k-mer that is read first on each strand: that at its first end, then at its last.
	starts  [2]uint64
	samples []byte // that hold all its k-mers
	body    []byte // packed bases, or the extents of a long piece
}

// In a bucket a piece is a header, its samples and its body. The header of most
// is one number: from its top, their count, their k-mers, and these bits. That
// of a wide piece goes on with its k-mers, count, starts and the size of its body.
const (
	openBits  = 3      // its open ends
	waitsLast = 1 << 2 // it waits with its last end
	widePiece = 1 << 3
	longPiece = 1 << 4
	flagBits  = 5

	kmerBits  = 11
	countBits = 32 - kmerBits - flagBits

	narrowHeader = 4
	wideHeader   = narrowHeader + 5*8
)

func (p *piece) wide() bool { return p.kmers>>kmerBits|p.count>>countBits != 0 || p.long }

func (c coding) pieceSize(p *piece) int {
	return narrowHeader + mem.Bit(p.wide())*(wideHeader-narrowHeader) + c.sampleBytes + len(p.body)
}

// putPiece fills dst, and may overwrite slack bytes more. The body needs slack too.
func (c coding) putPiece(dst []byte, p *piece) {
	le, flags, at := binary.LittleEndian, uint32(p.open), narrowHeader
	if p.wide() {
		le.PutUint32(dst, flags|widePiece|uint32(mem.Bit(p.long))*longPiece)
		for _, x := range [...]uint64{p.kmers, p.count, p.starts[0], p.starts[1], uint64(len(p.body))} {
			le.PutUint64(dst[at:], x)
			at += 8
		}
	} else {
		le.PutUint32(dst, uint32(p.count<<kmerBits|p.kmers)<<flagBits|flags)
	}
	if c.sampleBytes > 0 {
		at += copy(dst[at:], p.samples)
	}
	copyShort(dst[at:], p.body)
}

// sizeAt returns that of the piece that starts data.
func (c coding) sizeAt(data []byte) int {
	header := binary.LittleEndian.Uint32(data)
	if header&widePiece != 0 {
		return wideHeader + c.sampleBytes + int(binary.LittleEndian.Uint64(data[wideHeader-8:]))
	}
	return narrowHeader + c.sampleBytes + c.baseBytes(int(header>>flagBits&(1<<kmerBits-1)))
}

// waitsWith returns the end, 0 or 1, of the piece that starts data.
func waitsWith(data []byte) int { return mem.Bit(data[0]&waitsLast != 0) }

func setWaitsWith(data []byte, end int) { data[0] = data[0]&^waitsLast | byte(end)*waitsLast }

func openAt(data []byte) debruijn.Ends { return debruijn.Ends(data[0] & openBits) }

// pieceAt decodes the piece that starts data into p, which then points into data. Slack must follow it.
func (c coding) pieceAt(data []byte, p *piece) {
	c.bareAt(data, p)
	c.findStarts(p)
}

// bareAt is pieceAt, but may leave the starts unset.
func (c coding) bareAt(data []byte, p *piece) {
	le := binary.LittleEndian
	header := le.Uint32(data)
	p.open, p.long = debruijn.Ends(header&openBits), header&longPiece != 0
	if header&widePiece != 0 {
		words := data[narrowHeader:wideHeader]
		p.kmers, p.count, p.starts = le.Uint64(words), le.Uint64(words[8:]), [2]uint64{le.Uint64(words[16:]), le.Uint64(words[24:])}
		p.samples, p.body = data[wideHeader:][:c.sampleBytes], data[wideHeader+c.sampleBytes:][:le.Uint64(words[32:])]
		return
	}
	p.kmers, p.count = uint64(header>>flagBits&(1<<kmerBits-1)), uint64(header>>(flagBits+kmerBits))
	p.samples, p.body = data[narrowHeader:][:c.sampleBytes], data[narrowHeader+c.sampleBytes:][:c.baseBytes(int(p.kmers))]
}

// findStarts sets those of a piece, unless it is long and so has them.
func (c coding) findStarts(p *piece) {
	if p.long {
		return
	}
	bases := p.body[:len(p.body)+packed.Pad]
	p.starts[0] = binary.BigEndian.Uint64(bases) & packed.Top(uint64(c.k))
	p.starts[1] = c.reverse(packed.Bases(bases, p.kmers-1))
}

// endsAt returns the first and the last k-mer of the piece that starts data, as it is read.
func (c coding) endsAt(data []byte) (first, last uint64) {
	header := binary.LittleEndian.Uint32(data)
	if header&widePiece != 0 {
		starts := data[narrowHeader+16:]
		return binary.LittleEndian.Uint64(starts), c.reverse(binary.LittleEndian.Uint64(starts[8:]))
	}
	bases, kmers, mask := data[narrowHeader+c.sampleBytes:], uint64(header>>flagBits&(1<<kmerBits-1)), packed.Top(uint64(c.k))
	return binary.BigEndian.Uint64(bases) & mask, packed.Bases(bases, kmers-1) & mask
}

// keyAt returns the canonical k-mer that the piece that starts data waits with.
func (c coding) keyAt(data []byte) uint64 {
	header, end := binary.LittleEndian.Uint32(data), waitsWith(data)
	var x uint64
	if header&widePiece != 0 {
		x = binary.LittleEndian.Uint64(data[narrowHeader+16+8*end:])
	} else {
		last := uint64(header>>flagBits&(1<<kmerBits-1) - 1)
		x = packed.Bases(data[:cap(data)], 4*uint64(narrowHeader+c.sampleBytes)+last*uint64(end)) & packed.Top(uint64(c.k))
	}
	return min(x, c.reverse(x))
}

// intersect keeps the samples that other has too.
func intersect(samples, other []byte) {
	for i := range samples {
		samples[i] &= other[i]
	}
}
