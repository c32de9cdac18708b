package packed

import (
	"encoding/binary"
	"slices"
)

// fourLetters spells each byte of packed bases, the first letter lowest.
var fourLetters = func() (table [256]uint32) {
	for b := range table {
		for i := range 4 {
			table[b] |= uint32("ACGT"[b>>(6-2*i)&3]) << (8 * i)
		}
	}
	return table
}()

// EightLetters spells the top eight bases of x, the first letter lowest.
func EightLetters(x uint64) uint64 {
	return uint64(fourLetters[x>>56]) | uint64(fourLetters[byte(x>>48)])<<32
}

// AppendKmer is kmer.Append for hot loops. It may overwrite dst's spare capacity.
func AppendKmer(dst []byte, x uint64, k int) []byte {
	dst = slices.Grow(dst, 32)
	text := (*[32]byte)(dst[len(dst) : len(dst)+32])
	binary.LittleEndian.PutUint64(text[0:], EightLetters(x))
	binary.LittleEndian.PutUint64(text[8:], EightLetters(x<<16))
	binary.LittleEndian.PutUint64(text[16:], EightLetters(x<<32))
	binary.LittleEndian.PutUint64(text[24:], EightLetters(x<<48))
	return dst[:len(dst)+k]
}

// AppendLetters spells n bases, from base start. The bases need no padding.
// It may overwrite dst's spare capacity.
func AppendLetters(dst, bases []byte, start, n int) []byte {
	for n > 0 {
		var word [8]byte
		copy(word[:], bases[start>>2:])
		take := min(n, 28)
		dst = AppendKmer(dst, binary.BigEndian.Uint64(word[:])<<(2*(start&3)), take)
		start, n = start+take, n-take
	}
	return dst
}
