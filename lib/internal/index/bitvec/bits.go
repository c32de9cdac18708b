// Package bitvec reads and writes bit fields, and bit vectors with rank, in
// forms that are used in place from a mapping.
package bitvec

import (
	"encoding/binary"
	"math/bits"

	"obikmer/lib/internal/sys/mem"
)

// Pad is the number of bytes that must follow the last field, as loads take
// whole words.
const Pad = 8

// Peek returns at least 57 bits of b, from bit at upward. Bit i is bit
// i%8 of byte i/8.
func Peek(b []byte, at uint64) uint64 {
	i := at >> 3
	return binary.LittleEndian.Uint64(b[i:i+8:i+8]) >> (at & 7)
}

// Mask returns the low width bits, for a width below 64.
func Mask(width uint64) uint64 { return 1<<(width&63) - 1 }

// Width returns the number of bits that the numbers below n need.
func Width(n uint64) uint64 { return uint64(bits.Len64(max(n, 1) - 1)) }

// Size returns the bytes, padding included, of n bits once a Writer is flushed.
func Size(n uint64) uint64 { return (n+63)/64*8 + Pad }

// Array is fields of one width.
type Array struct {
	Bytes []byte
	Width uint64
}

// At returns field i.
func (a Array) At(i uint64) uint64 { return Peek(a.Bytes, i*a.Width) & Mask(a.Width) }

// Prefetch starts loading fields i to i+n-1, if they span two cache lines at most.
func (a Array) Prefetch(i, n uint64) { mem.Prefetch(a.Bytes, i*a.Width>>3, (i+n-1)*a.Width>>3+7) }

// Writer appends fields to a buffer. It stores a whole word at every step,
// which takes no branch, so room must be reserved beforehand.
type Writer struct {
	buf  []byte
	at   uint64 // the next bit
	tail uint64 // the bits already in byte at/8
}

// NewWriter returns a writer that goes on after the bytes of dst, with room
// for n bits.
func NewWriter(dst []byte, n uint64) Writer {
	w := Writer{buf: dst, at: 8 * uint64(len(dst))}
	w.Reserve(n)
	return w
}

// Reserve makes room for n more bits.
func (w *Writer) Reserve(n uint64) {
	if need := int((w.at+n)/8) + 8 + Pad; need > len(w.buf) {
		w.buf = mem.Grow(w.buf, need-len(w.buf))
		w.buf = w.buf[:cap(w.buf)]
	}
}

// Put appends x, which must fit in width bits, at most 56.
func (w *Writer) Put(x, width uint64) {
	i, used := w.at>>3, w.at&7
	word := w.tail | x<<used
	binary.LittleEndian.PutUint64(w.buf[i:i+8:i+8], word)
	w.tail = word >> ((used + width) & 56)
	w.at += width
}

// Len returns the number of bits in the buffer.
func (w *Writer) Len() uint64 { return w.at }

// Flush fills with zeros to a whole word, adds Pad, and returns the buffer.
func (w *Writer) Flush() []byte {
	end := Size(w.at)
	clear(w.buf[(w.at+7)/8 : end])
	return w.buf[:end]
}

// Cursor is a Writer for hot loops, passed by value so that it stays in
// registers. It checks no bounds: its buffer needs room for all fields and a word.
type Cursor struct {
	to         mem.Bytes
	at         int    // the byte being filled
	word, used uint64 // the bits already in it, and how many
}

// NewCursor returns a cursor that goes on after the bytes of dst.
func NewCursor(dst []byte) Cursor { return Cursor{to: mem.Unchecked(dst), at: len(dst)} }

// Put appends x, which must fit in width bits, at most 56.
func (c Cursor) Put(x, width uint64) Cursor {
	word, used := c.word|x<<(c.used&7), c.used+width
	c.to.PutUint64(c.at, word)
	return Cursor{c.to, c.at + int(used>>3), word >> (used & 56), used & 7}
}

// End returns dst with the fields, filled with zeros to a whole byte.
func (c Cursor) End(dst []byte) []byte { return dst[:c.at+int(c.used+7)>>3] }

// PutAll appends values as fields of one width, at most 32 bits, and reserves their room.
func (w *Writer) PutAll(values []uint32, width uint64) {
	w.Reserve(uint64(len(values)) * width)
	c := Cursor{mem.Unchecked(w.buf), int(w.at >> 3), w.tail, w.at & 7}
	// Narrow fields go several to a step.
	next := uint64(1) << (width & 63)
	for ; width <= 14 && len(values) >= 4; values = values[4:] {
		c = c.Put(((uint64(values[3])*next+uint64(values[2]))*next+uint64(values[1]))*next+uint64(values[0]), 4*width)
	}
	for ; width <= 28 && len(values) >= 2; values = values[2:] {
		c = c.Put(uint64(values[1])*next+uint64(values[0]), 2*width)
	}
	for _, v := range values {
		c = c.Put(uint64(v), width)
	}
	w.at, w.tail = 8*uint64(c.at)+c.used, c.word
}

// AppendArray appends values as flushed fields of one width, at most 32 bits.
func AppendArray(dst []byte, values []uint32, width uint64) []byte {
	w := NewWriter(dst, 0)
	w.PutAll(values, width)
	return w.Flush()
}
