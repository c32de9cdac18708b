package layout

import (
	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/sys/mem"
)

// piece is consecutive k-mers of a unitig around one occurrence of their minimizer.
type piece struct {
	key             uint64
	index, sequence uint32 // of the first k-mer, and of its unitig
	kmers           uint8
	place           uint8 // of the minimizer in the first k-mer
	reversed        uint8 // 1 if the minimizer is on the other strand
}

// start returns the piece's first base in the partition's unitigs.
func (p *piece) start(t *shapeTable) uint64 { return uint64(p.index) + uint64(p.sequence)*(t.k-1) }

// cutter cuts unitigs into pieces, and holds the buffers of layout compact.
type cutter struct {
	scanner *scan.Scanner

	pieces, sorted []piece
	starts         []uint32
	crowded        [][]piece
	bounds         []uint64
	body           []byte
}

// scanBases is how many places of k-mers are scanned at a time.
const scanBases = 32 << 10

// cut sets pieces to those of the unitigs, in order.
func (c *cutter) cut(spec *Spec, bases []byte, lengths []uint32) {
	if c.scanner == nil {
		params := spec.Params
		params.Entropy = 0
		c.scanner = scan.New(params)
	}
	t := spec.shapes()
	c.pieces = c.pieces[:0]
	next, left := piece{}, lengths[0]
	// Unitig u has k-mers yet to be scanned from base at, up to end.
	u, at, end := 0, uint64(0), uint64(lengths[0])
	for first := uint64(0); u < len(lengths); first += scanBases {
		var starts [scanBases / 64]uint64
		used := uint64(0)
		for u < len(lengths) && at < first+scanBases {
			n := min(end-at, 64-at&63)
			starts[(at-first)>>6] |= ^uint64(0) >> ((64 - n) & 63) << (at & 63)
			at, used = at+n, (at-first)>>6+1
			if at == end {
				if u++; u < len(lengths) {
					at += t.k - 1
					end = at + uint64(lengths[u])
				}
			}
		}
		c.scanner.ScanPacked(bases[first/4:], starts[:used])
		for _, run := range c.scanner.Runs {
			if left == 0 {
				next.sequence++
				left = lengths[next.sequence]
			}
			c.cutRun(t, bases, next, run)
			next.index, left = next.index+run.Kmers, left-run.Kmers
		}
	}
}

// cutRun adds the pieces of a run that starts where p does. Each takes the last
// occurrence of the minimizer in its first k-mer, which lasts longest.
func (c *cutter) cutRun(t *shapeTable, bases []byte, p piece, run scan.Run) {
	minimizer := unhash(run.Hash)
	p.key = minimizer * keyFactor & bitvec.Mask(2*t.m)
	for kmers := run.Kmers; kmers > 0; {
		x := packed.Bases(bases, p.start(t))
		best := uint64(0)
		for set := candidates(x, minimizer, t.m); set != 0; set &= set - 1 {
			if place, reversed, ok := occurrence(set, x, minimizer, t.m); ok && place <= t.span {
				best = max(best, place<<1|reversed)
			}
		}
		p.place, p.reversed = uint8(best>>1), uint8(best&1)
		p.kmers = uint8(min(kmers, uint32(p.place)+1))
		c.pieces = append(mem.Grow(c.pieces, 1), p)
		p.index, kmers = p.index+uint32(p.kmers), kmers-uint32(p.kmers)
	}
}
