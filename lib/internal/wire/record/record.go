// Package record encodes and decodes the records of streams, and the row
// tables beside them. formats/records.md is the specification.
//
// Functions that take encoded bytes or packed bases load whole words, so those
// slices need Slack bytes of capacity past their length.
package record

import (
	"encoding/binary"
	"slices"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
)

const (
	// MaxBases is the most bases in a record.
	MaxBases = 256

	// MaxCount is the largest COUNT.
	MaxCount = 1<<24 - 1

	// HeaderSize is the bytes before the bases.
	HeaderSize = 4

	// MaxSize bounds the bytes of a record, values included.
	MaxSize = HeaderSize + MaxBases/4 + 1 + MaxBases/8 + 4*MaxBases

	// Slack is the capacity that slices need past their length.
	Slack = frame.Slack
)

// MaxKmers returns the most k-mers in a record.
func MaxKmers(k int) int { return MaxBases - k + 1 }

// BaseBytes returns the bytes taken by the bases of n consecutive k-mers.
func BaseBytes(n, k int) int { return (n + k + 2) >> 2 }

// Kmers returns how many the record that starts data has.
func Kmers(data []byte) int { return int(data[0]) }

// SetCount changes the COUNT of the record that starts data.
func SetCount(data []byte, count uint32) {
	binary.LittleEndian.PutUint32(data, count<<8|uint32(data[0]))
}

// Append appends a record of the n k-mers that start at base start of source,
// as they lie. It has values, one per k-mer, unless they are nil.
func Append(dst, source []byte, start, n, k int, count uint32, values []uint32) []byte {
	dst, at := appendHeader(dst, n, count)
	bases := n + k - 1
	from, to := mem.Unchecked(source[:(start+bases)>>2+16]), mem.Unchecked(dst)
	for ; bases > 32; bases, start, at = bases-32, start+32, at+8 {
		to.PutBases(at, from.BasesFrom(start))
	}
	to.PutBases(at, from.BasesFrom(start)&leading(bases))
	return appendValues(dst[:at+(bases+3)>>2], values)
}

// AppendCanonical is Append for the smaller of the sequence and its reverse
// complement. Values are given in the order of packed.
func AppendCanonical(dst, source []byte, start, n, k int, count uint32, values []uint32) []byte {
	dst, reversed := AppendSmaller(dst, source, start, n, k, count)
	if reversed {
		slices.Reverse(values)
		defer slices.Reverse(values)
	}
	return appendValues(dst, values)
}

// AppendSmaller is AppendCanonical without values. It says whether it took the
// reverse complement.
func AppendSmaller(dst, source []byte, start, n, k int, count uint32) (_ []byte, reversed bool) {
	bases := n + k - 1
	from := mem.Unchecked(source[:(start+bases)>>2+16])
	// words returns up to 32 bases of each strand, from its base i.
	words := func(i int) (forward, reverse uint64) {
		take := min(32, bases-i)
		return from.BasesFrom(start+i) & leading(take), packed.ReverseWord(from.BasesFrom(start+bases-i-take)) << (uint(64-2*take) & 63)
	}
	dst, at := appendHeader(dst, n, count)
	// Until the strands differ, either will do.
	var decided, useReverse uint64
	for i := 0; i < bases; i += 32 {
		forward, reverse := words(i)
		useReverse |= -uint64(mem.Bit(reverse < forward)) &^ decided
		decided |= -uint64(mem.Bit(reverse != forward))
		mem.Unchecked(dst).PutBases(at+i>>2, forward^(forward^reverse)&useReverse)
	}
	return dst[:at+(bases+3)>>2], useReverse != 0
}

// appendHeader makes room for a whole record and returns where its bases go.
func appendHeader(dst []byte, n int, count uint32) ([]byte, int) {
	dst = slices.Grow(dst, MaxSize+Slack)
	mem.Unchecked(dst).PutUint32(len(dst), count<<8|uint32(n))
	return dst, len(dst) + HeaderSize
}

// leading masks the first 1 to 32 bases of a word.
func leading(bases int) uint64 { return ^uint64(0) << (uint(64-2*bases) & 63) }
