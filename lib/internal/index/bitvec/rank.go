package bitvec

import (
	"encoding/binary"
	"math/bits"

	"obikmer/lib/internal/sys/mem"
)

const (
	blockBits  = 256
	blockBytes = 8 + blockBits/8
)

// Ranked is a bit vector that counts the ones before any bit with what is
// mostly one cache miss. Each block of four words is led by the ones before
// the block (32 bits) and the ones in the block before each word (a byte each).
type Ranked []byte

// RankedSize returns the bytes that n bits take.
func RankedSize(n uint64) uint64 { return (n + blockBits - 1) / blockBits * blockBytes }

// AppendRanked appends the vector of the given words, which hold under 2^32 ones.
func AppendRanked(dst []byte, words []uint64) []byte {
	dst = mem.Grow(dst, int(RankedSize(64*uint64(len(words)))))
	var before uint64
	for len(words) > 0 {
		var block [4]uint64
		words = words[copy(block[:], words):]
		head, ones := before, uint64(0)
		for i, word := range block {
			head |= ones << (32 + 8*i)
			ones += uint64(bits.OnesCount64(word))
		}
		before += ones
		dst = binary.LittleEndian.AppendUint64(dst, head)
		for _, word := range block {
			dst = binary.LittleEndian.AppendUint64(dst, word)
		}
	}
	return dst
}

// Word returns bits 64i to 64i+63.
func (r Ranked) Word(i uint64) uint64 {
	at := (i + i>>2 + 1) * 8
	return binary.LittleEndian.Uint64(r[at : at+8 : at+8])
}

// Prefetch starts loading what Bit(i) and Rank(i) need.
func (r Ranked) Prefetch(i uint64) { mem.Prefetch(r, i>>8*blockBytes, (i>>6+i>>8+1)*8) }

// Blocks returns the bytes that bits first to last, and their ranks, depend on.
func (r Ranked) Blocks(first, last uint64) []byte {
	return r[first>>8*blockBytes : (last>>8+1)*blockBytes]
}

// Bit returns bit i.
func (r Ranked) Bit(i uint64) uint64 { return r.Word(i>>6) >> (i & 63) & 1 }

// Rank returns the number of ones before bit i.
func (r Ranked) Rank(i uint64) uint64 {
	block := (*[blockBytes]byte)(r[i>>8*blockBytes:])
	w := i >> 6 & 3
	word := binary.LittleEndian.Uint64(block[8+8*w:])
	return uint64(binary.LittleEndian.Uint32(block[:])) + uint64(block[4+w]) + uint64(bits.OnesCount64(word&Mask(i)))
}

// Next returns the place of the first one at or after bit i, or limit if there
// is none before that.
func (r Ranked) Next(i, limit uint64) uint64 {
	for ; i < limit; i = i | 63 + 1 {
		if word := r.Word(i>>6) >> (i & 63); word != 0 {
			return min(limit, i+uint64(bits.TrailingZeros64(word)))
		}
	}
	return limit
}

// Previous returns the place of the last one at or before bit i, or limit if
// there is none after that.
func (r Ranked) Previous(i, limit uint64) uint64 {
	for i++; i > limit; i = (i - 1) &^ 63 {
		if word := r.Word((i-1)>>6) << (-i & 63); word != 0 {
			return max(limit, i-1-uint64(bits.LeadingZeros64(word)))
		}
	}
	return limit
}
