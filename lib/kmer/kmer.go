// Package kmer defines k-mers, their minimizers, partitions and entropy scores.
//
// A k-mer is a uint64 with its first base in the top two bits (A=0, C=1, G=2,
// T=3) and its unused bits zero, so that numeric order is lexicographic order.
package kmer

import (
	"fmt"
	"math/bits"

	"obikmer/lib/internal/dna/entropy"
)

// Parse encodes 1 to 32 letters of ACGTU, in either case.
func Parse(letters []byte) (uint64, error) {
	if len(letters) == 0 || len(letters) > 32 {
		return 0, fmt.Errorf("a k-mer has 1 to 32 bases, not %d", len(letters))
	}
	var x uint64
	for i, letter := range letters {
		// Bit n of the constant is set when the nth letter of the alphabet is a base.
		if n := letter&^0x20 - 'A'; n > 25 || 0x180045>>n&1 == 0 {
			return 0, fmt.Errorf("%q at position %d is not one of A, C, G, T and U", letters[i:i+1], i+1)
		}
		x = x<<2 | uint64((letter>>1^letter>>2)&3)
	}
	return x << (64 - 2*len(letters)), nil
}

// Append appends the k letters of x to dst.
func Append(dst []byte, x uint64, k int) []byte {
	for range k {
		dst = append(dst, "ACGT"[x>>62])
		x <<= 2
	}
	return dst
}

// ReverseComplement returns x as read on the other strand.
func ReverseComplement(x uint64, k int) uint64 {
	x = bits.ReverseBytes64(^x)
	x = x>>4&0x0f0f0f0f0f0f0f0f | x&0x0f0f0f0f0f0f0f0f<<4
	x = x>>2&0x3333333333333333 | x&0x3333333333333333<<2
	return x << (uint(64-2*k) & 63)
}

// Canonical returns the smaller of x and its reverse complement.
func Canonical(x uint64, k int) uint64 {
	return min(x, ReverseComplement(x, k))
}

// Hash is H, the order of minimizers: the splitmix64 finalizer, seeded so that
// poly-A is not its fixed point. It is a bijection.
func Hash(x uint64) uint64 {
	x ^= 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Minimizer returns the canonical m-mer of x with the least hash, encoded like
// a k-mer, and that hash. An m-mer is hashed as a number of 2m bits.
func Minimizer(x uint64, k, m int) (mmer, hash uint64) {
	shift := uint(64-2*m) & 63
	mask := ^uint64(0) >> shift
	reverse := ReverseComplement(x, k) >> (uint(64-2*k) & 63)
	hash = ^uint64(0)
	for range k - m + 1 {
		word := min(x>>shift, reverse&mask)
		if h := Hash(word); h <= hash {
			mmer, hash = word, h
		}
		x <<= 2
		reverse >>= 2
	}
	return mmer << shift, hash
}

// Partition returns which of 2^p partitions holds x: the low p bits of its
// minimizer's hash.
func Partition(x uint64, k, m, p int) int {
	_, hash := Minimizer(x, k, m)
	return int(hash & (1<<p - 1))
}

// Entropy returns the score of x, from 0 to 1, over word sizes 1 to w.
// It needs 1 ≤ w ≤ 6 and w < k.
func Entropy(x uint64, k, w int) float64 {
	return entropy.Score(x, k, w)
}
