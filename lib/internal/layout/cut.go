package layout

import (
	"obikmer/lib/internal/mem"
	"obikmer/lib/internal/packed"
	"obikmer/lib/internal/scan"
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
	letters []byte

	pieces, sorted []piece
	starts         []uint32
	crowded        [][]piece
	bounds         []uint64
	body           []byte
}

// scanKmers is the most k-mers of one unitig that are scanned together, and
// scanLetters about how many letters in all.
const (
	scanKmers   = 16 << 10
	scanLetters = 64 << 10
)

// cut sets pieces to those of the unitigs, in order. The scanner finds the
// minimizers, so the unitigs are spelled out for it, some at a time.
func (c *cutter) cut(spec *Spec, bases []byte, lengths []uint32) {
	if c.scanner == nil {
		params := spec.Params
		params.Entropy = 0
		c.scanner, c.letters = scan.New(params), make([]byte, scanLetters+scanKmers+128)
	}
	t := spec.shapes()
	c.pieces = c.pieces[:0]
	next := piece{}
	used, at, left := uint64(0), uint64(0), lengths[0]
	flush := func() {
		c.scanner.Scan(c.letters[:used])
		used = 0
		for _, run := range c.scanner.Runs {
			if left == 0 {
				next.sequence++
				left = lengths[next.sequence]
			}
			c.cutRun(t, bases, next, run)
			next.index, left = next.index+run.Kmers, left-run.Kmers
		}
	}
	for _, kmers := range lengths {
		for kmers > 0 {
			n := min(kmers, scanKmers)
			size := uint64(n) + t.k - 1
			packed.Spell(c.letters[used:], bases, at, size)
			c.letters[used+size] = '\n'
			at, kmers = at+uint64(n), kmers-n
			if used += size + 1; used >= scanLetters {
				flush()
			}
		}
		at += t.k - 1
	}
	flush()
}

// cutRun adds the pieces of a run that starts where p does. Each takes the last
// occurrence of the minimizer in its first k-mer, which lasts longest.
func (c *cutter) cutRun(t *shapeTable, bases []byte, p piece, run scan.Run) {
	minimizer := unhash(run.Hash)
	p.key = minimizer * keyFactor & packed.Mask(2*t.m)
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
