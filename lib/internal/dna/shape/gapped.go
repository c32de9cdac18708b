package shape

import (
	"math/bits"

	"obikmer/lib/kmer"
)

// gather moves the bases under a mask of 32 places to the low end of a word.
// A base has as many places to go as there are gaps below it, and goes 1, 2,
// 4, 8 and 16 places in turn by the bits of that number; no two ever collide.
type gather struct {
	keep  uint64
	moves [5]uint64
}

func newGather(mask uint32) (g gather) {
	for place := range 32 {
		if mask>>place&1 == 0 {
			continue
		}
		g.keep |= 3 << (2 * place)
		gaps := place - bits.OnesCount32(mask&(1<<place-1))
		for round := range g.moves {
			if gaps>>round&1 != 0 {
				g.moves[round] |= 3 << (2 * (place - gaps&(1<<round-1)))
			}
		}
	}
	return g
}

func (g *gather) apply(x uint64) uint64 {
	x &= g.keep
	x = x&^g.moves[0] | x&g.moves[0]>>2
	x = x&^g.moves[1] | x&g.moves[1]>>4
	x = x&^g.moves[2] | x&g.moves[2]>>8
	x = x&^g.moves[3] | x&g.moves[3]>>16
	return x&^g.moves[4] | x&g.moves[4]>>32
}

// pickGapped takes a k-mer wherever the whole mask, gaps too, lies over bases.
func (p *Picker) pickGapped(text []byte, carried int) {
	k, span := p.shape.k, p.shape.span
	lowBits := uint(2*bits.OnesCount32(uint32(p.shape.mask))) & 63
	var high, low uint64
	clean := 0
	for i, letter := range text {
		code := codes[letter]
		if code == cut {
			clean = 0
			continue
		}
		high, low = high<<2|low>>62, low<<2|uint64(code)
		if clean++; clean < span || i < carried {
			continue
		}
		x := p.gather[0].apply(low)
		if span > 32 {
			x |= p.gather[1].apply(high) << lowBits
		}
		p.add(kmer.Canonical(x<<(uint(64-2*k)&63), k), i+1-span)
	}
}
