package debruijn

import "obikmer/lib/internal/sys/mem"

const lengthBits = 16

// span is consecutive places: the first, then lengthBits for how many.
type span uint64

func newSpan(first, length uint64) span { return span(first<<lengthBits | length) }

func (s span) first() uint64  { return uint64(s) >> lengthBits }
func (s span) length() uint64 { return uint64(s) & (1<<lengthBits - 1) }

// bitmap has a bit for each place.
type bitmap []uint64

// reset sets the bits of the spans, and no others.
func (b *bitmap) reset(words int, spans []span) {
	*b = mem.Resize(*b, words)
	bits := *b
	clear(bits)
	for _, s := range spans {
		word, shift, length := s.first()/64, s.first()%64, s.length()
		for ; length >= 64; word, length = word+1, length-64 {
			bits[word] |= ^uint64(0) << shift
			bits[word+1] |= 1<<shift - 1
		}
		ones := uint64(1)<<(length&63) - 1
		bits[word] |= ones << shift
		bits[word+1] |= ones >> 1 >> (63 - shift)
	}
}

func (b bitmap) bit(place uint64) uint64 { return b[place/64] >> (place % 64) & 1 }
func (b bitmap) set(place uint64)        { b[place/64] |= 1 << (place % 64) }

// clearIf clears the bit if yes is 1.
func (b bitmap) clearIf(place, yes uint64) { b[place/64] &^= yes << (place % 64) }
