package seqio

import (
	"encoding/binary"
	"math/bits"
)

// copyBasesGo copies the leading ACGTUN of src, in either case, and
// returns how many there are. Its vector twin may write to all of dst[:len(src)].
func copyBasesGo(dst, src []byte) int {
	n := 0
	for ; n+8 <= len(src); n += 8 {
		s := src[n : n+8]
		if notBase[s[0]]|notBase[s[1]]|notBase[s[2]]|notBase[s[3]]|notBase[s[4]]|notBase[s[5]]|notBase[s[6]]|notBase[s[7]] != 0 {
			break
		}
	}
	for n < len(src) && notBase[src[n]] == 0 {
		n++
	}
	return copy(dst, src[:n])
}

var notBase = func() (table [256]uint8) {
	for c, class := range classes {
		table[c] = class ^ base
	}
	return table
}()

// spanAboveGo returns how many leading bytes of src are ASCII above floor.
func spanAboveGo(src []byte, floor byte) int {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	n := 0
	for ; n+8 <= len(src); n += 8 {
		// A borrow can only spoil bytes after the first one that stops the span.
		x := binary.LittleEndian.Uint64(src[n:])
		if stops := (x - ones*uint64(floor+1) | x) & tops; stops != 0 {
			return n + bits.TrailingZeros64(stops)/8
		}
	}
	for n < len(src) && int8(src[n]) > int8(floor) {
		n++
	}
	return n
}
