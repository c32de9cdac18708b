package debruijn

import (
	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/mem"
)

// Speller puts a sequence together from parts of others, of either strand.
// Unlike a packed.Text it writes whole words, so that a part of up to 32 bases
// takes no branch, and reading it back does not wait for several stores.
type Speller struct {
	buf  []byte
	n    uint64
	tail uint64 // the bases in word n/32
}

// Reset empties the speller and keeps its memory.
func (s *Speller) Reset() { s.n, s.tail = 0, 0 }

// Len returns the number of bases.
func (s *Speller) Len() uint64 { return s.n }

// Bytes returns the bases, with zeros to the end of their word, and with room
// for record.Slack. Something must have been appended.
func (s *Speller) Bytes() []byte { return s.buf[:(s.n+3)/4] }

// spare is the bytes that a speller keeps after its bases.
const spare = 160

// Append appends n bases from base start, or their reverse complement.
// packed.Pad bytes of capacity must follow them.
func (s *Speller) Append(bases []byte, start, n uint64, reversed bool) {
	if need := int((s.n+n)/4) + spare; need > len(s.buf) {
		s.buf = mem.Grow(s.buf, need-len(s.buf))
		s.buf = s.buf[:cap(s.buf)]
	}
	from, to := mem.Unchecked(bases[:(start+n+3)/4+packed.Pad]), mem.Unchecked(s.buf)
	length, tail, backward := s.n, s.tail, -uint64(mem.Bit(reversed))
	left := n
	if n > 96 {
		whole := n / 32
		tail = putWords(to, from, int(length), int(start+(n-32)&backward), int(whole), tail, reversed)
		length, left = length+32*whole, n%32
	}
	for left > 0 {
		take := min(32, left)
		unused, used := (64-2*take)&63, length%32*2
		word := from.BasesFrom(int(start + (n-left)&^backward + (left-take)&backward))
		word = word>>unused&^backward<<unused | packed.ReverseWord(word)<<unused&backward
		first, second := tail|word>>used, word<<1<<(63-used)
		to.PutBases(int(length/32*8), first)
		to.PutBases(int(length/32*8+8), second)
		filled := -((used + 2*take) / 64)
		tail, length, left = first&^filled|second&filled, length+take, left-take
	}
	s.n, s.tail = length, tail
}

// putWords writes words of 32 bases after the first length of to, whose last word
// is tail, and returns the new tail. The first word is read from base start.
func putWords(to, from mem.Bytes, length, start, words int, tail uint64, reversed bool) uint64 {
	at, used := length/32*8, uint(length)%32*2
	for end := at + 8*words; at < end; at += 8 {
		word := from.BasesFrom(start)
		if start += 32; reversed {
			word, start = packed.ReverseWord(word), start-64
		}
		to.PutBases(at, tail|word>>used)
		tail = word << 1 << (63 - used)
	}
	to.PutBases(at, tail)
	return tail
}
