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

// AppendArray appends values as flushed fields of one width, at most 32 bits.
func AppendArray(dst []byte, values []uint32, width uint64) []byte {
	w := NewWriter(dst, uint64(len(values))*width)
	// Narrow fields go several to a step, with the writer's state in registers.
	out, at, word, used := mem.Unchecked(w.buf), len(dst), uint64(0), uint64(0)
	put := func(x, width uint64) {
		word |= x << (used & 63)
		used += width
		out.PutUint64(at, word)
		at += int(used >> 3)
		word >>= used & 56
		used &= 7
	}
	next := uint64(1) << (width & 63)
	for ; width <= 14 && len(values) >= 4; values = values[4:] {
		put(((uint64(values[3])*next+uint64(values[2]))*next+uint64(values[1]))*next+uint64(values[0]), 4*width)
	}
	for ; width <= 18 && len(values) >= 3; values = values[3:] {
		put((uint64(values[2])*next+uint64(values[1]))*next+uint64(values[0]), 3*width)
	}
	for _, v := range values {
		put(uint64(v), width)
	}
	w.at += 8*uint64(at-len(dst)) + used
	return w.Flush()
}
