// Package bitsum adds weighted bitmaps to a counter for each bit.
package bitsum

import "math/bits"

// Add adds weight to the counter of every set bit. There are 64 counters for each word.
func Add(counters []uint32, bitmap []uint64, weight uint32) {
	if len(bitmap) > 0 {
		add(counters[:64*len(bitmap)], bitmap, weight)
	}
}

func addGo(counters []uint32, bitmap []uint64, weight uint32) {
	for i, word := range bitmap {
		for some := (*[64]uint32)(counters[64*i:]); word != 0; word &= word - 1 {
			some[bits.TrailingZeros64(word)&63] += weight
		}
	}
}
