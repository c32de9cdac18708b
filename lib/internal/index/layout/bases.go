package layout

import (
	"slices"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

// top returns the mask of the first n bases of a word, 1 to 32.
func top(n uint64) uint64 { return ^uint64(0) << ((64 - 2*n) & 63) }

// appendKmers appends the n canonical k-mers from base at.
func appendKmers(dst []uint64, bases []byte, at uint64, n, k int) []uint64 {
	dst = slices.Grow(dst, n) // not mem.Grow, as dst may be a caller's
	mask, last := top(uint64(k)), uint(64-2*k)&63
	for ; n > 0; at, n = at+32, n-32 {
		out := dst[len(dst) : len(dst)+min(n, 32)]
		forward := packed.Bases(bases, at) & mask
		reverse := kmer.ReverseComplement(forward, k)
		next := packed.Bases(bases, at+uint64(k)-1) << 2
		for i := range out {
			out[i] = min(forward, reverse)
			forward = forward<<2 | next>>62<<last
			reverse = (reverse>>2 | ^next&(3<<62)) & mask
			next <<= 2
		}
		dst = dst[:len(dst)+len(out)]
	}
	return dst
}

// extend returns s with n more elements, and those elements, of any content.
func extend[T any](s []T, n int) (whole, added []T) {
	whole = mem.Grow(s, n)[:len(s)+n]
	return whole, whole[len(s):]
}

// join is append for a buffer that may be large.
func join[T any](s, more []T) []T { return append(mem.Grow(s, len(more)), more...) }

func fill(values []uint32, v uint32) {
	for i := range values {
		values[i] = v
	}
}
