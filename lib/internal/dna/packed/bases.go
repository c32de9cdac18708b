// Package packed reads, writes and spells bases at two bits each, the first of
// a byte or a word in its top bits.
package packed

import (
	"encoding/binary"
	"math/bits"

	"obikmer/lib/internal/sys/mem"
)

// Pad is the number of bytes that must follow the last base, as loads take whole words.
const Pad = 8

// ReverseWord returns the reverse complement of 32 bases.
func ReverseWord(x uint64) uint64 {
	x = bits.ReverseBytes64(^x)
	x = x>>4&0x0f0f0f0f0f0f0f0f | x&0x0f0f0f0f0f0f0f0f<<4
	return x>>2&0x3333333333333333 | x&0x3333333333333333<<2
}

// Bases returns the 32 bases of b from base at, the first in the top bits. The
// first base of a byte is in its top bits too. Pad bytes must follow base at.
func Bases(b []byte, at uint64) uint64 {
	window := (*[9]byte)(b[at>>2:])
	shift := at & 3 * 2
	return binary.BigEndian.Uint64(window[:])<<shift | uint64(window[8])<<shift>>8
}

// Text is a growing run of bases in the form that Bases reads.
type Text struct {
	buf  []byte
	n    uint64
	tail uint64 // the bases already in byte n/4, in the top bits
}

// Reset empties the text and keeps its memory.
func (t *Text) Reset() { t.n, t.tail = 0, 0 }

// Len returns the number of bases.
func (t *Text) Len() uint64 { return t.n }

// Reserve makes room for n more bases.
func (t *Text) Reserve(n uint64) {
	if need := int((t.n+n)/4) + 8 + Pad; need > len(t.buf) {
		t.buf = mem.Grow(t.buf, need-len(t.buf))
		t.buf = t.buf[:cap(t.buf)]
	}
}

// Put appends the top n bases of x, at most 28, to the reserved room.
func (t *Text) Put(x, n uint64) {
	i, used := t.n>>2, t.n&3*2
	word := t.tail | x&^(^uint64(0)>>(2*n&63))>>used
	binary.BigEndian.PutUint64(t.buf[i:i+8:i+8], word)
	t.tail = word << ((used + 2*n) & 56)
	t.n += n
}

// Set makes the text the first n bases of src. No more can be added.
func (t *Text) Set(src []byte, n uint64) {
	t.Reset()
	t.Reserve(n)
	copy(t.buf, src[:(n+3)/4])
	t.n = n
}

// Append appends n bases of src from base at. src needs Pad bytes of capacity
// past its last base.
func (t *Text) Append(src []byte, at, n uint64) {
	t.Reserve(n)
	for ; n > 28; at, n = at+28, n-28 {
		t.Put(binary.BigEndian.Uint64(src[at>>2:][:8])<<(at&3*2), 28)
	}
	t.Put(binary.BigEndian.Uint64(src[at>>2:][:8])<<(at&3*2), n)
}

// Bytes returns the bases, filled with zeros to a whole word and followed by Pad.
func (t *Text) Bytes() []byte {
	t.Reserve(0)
	end := (t.n+31)/32*8 + Pad
	clear(t.buf[(t.n+3)/4 : end])
	return t.buf[:end]
}
