package recordsum

import (
	"math"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
)

// Finding the slice of each record is the largest single cost of a partition
// that does not repeat. Where m-mers fit 30 bits, the top 31 bits of their
// hashes nearly always tell the least, at half the work of whole hashes.

const (
	maxShortM = 15
	wordLanes = 8

	// undecided stands for the least word of a k-mer in which two were level.
	undecided = math.MaxUint32
)

// findSlices gives the slice of each of the first n keys, which start with a k-mer. It overwrites them.
func (t *table) findSlices(p kmer.Params, n int, slices []uint8) {
	kmers := t.keys[:n]
	if !hasLeastWords() || p.M > maxShortM {
		scan.Minimizers(p.K, p.M, kmers, kmers)
		for i, hash := range kmers {
			slices[i] = uint8(frame.Slice(hash, p.P))
		}
		return
	}
	whole := (n + wordLanes - 1) &^ (wordLanes - 1)
	leastWords(t.keys[:whole], t.words[:whole], p.K, p.M)
	for i, word := range t.words[:n] {
		hash := kmer.Hash(uint64(word))
		if word == undecided {
			_, hash = kmer.Minimizer(kmers[i], p.K, p.M)
		}
		slices[i] = uint8(frame.Slice(hash, p.P))
	}
}

// leastWordsGo finds the minimizer of each k-mer as a number, or that it is undecided.
func leastWordsGo(kmers []uint64, words []uint32, k, m int) {
	for i, x := range kmers {
		least, tied := uint64(math.MaxInt32), false
		for at := range k - m + 1 {
			word := kmer.Canonical(x<<(2*at)>>(64-2*m)<<(64-2*m), m) >> (64 - 2*m)
			rank := kmer.Hash(word) >> 33
			if tied = tied || rank == least; rank < least {
				least, words[i] = rank, uint32(word)
			}
		}
		if tied {
			words[i] = undecided
		}
	}
}
