// Package kff reads and writes version 1 of the K-mer File Format, as
// specified at https://github.com/Kmer-File-Format/kff-reference.
//
// A file is a header and a list of sections between two signatures. Numbers
// and sequences are big-endian, and a sequence is padded at its front. The
// format leaves the meaning of a k-mer's data open; here it is a count.
package kff

import "math/bits"

// Signature is the first and the last three bytes of a file.
const Signature = "KFF"

// A section's first byte is its type.
const (
	valuesSection    = 'v'
	rawSection       = 'r'
	minimizerSection = 'm'
	indexSection     = 'i'
)

// sequenceBytes returns the size of n packed bases.
func sequenceBytes(n int) int { return (n + 3) / 4 }

// fieldBytes returns the size of a field that the specification gives
// lg(limit) bits: none when limit is 1.
func fieldBytes(limit uint64) int { return (bits.Len64(limit-1) + 7) / 8 }
