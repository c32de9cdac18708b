// Package scan finds the super-k-mers of a text: it packs the bases, applies
// the entropy filter and follows the minimizer, with vector kernels where the
// processor has them.
package scan

import (
	"math/bits"

	"obikmer/lib/internal/dna/entropy"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

// The packed text has this many zero bytes on each side, for kernels whose
// lanes start before it or end after it.
const padding = entropy.Padding + 64

// Run is a longest run of consecutive kept k-mers with the same minimizer.
type Run struct {
	Start uint32 // the position in the text of its first k-mer
	Kmers uint32
	Hash  uint64 // of the minimizer
}

// Unhash undoes kmer.Hash: it returns the minimizer as a number of 2m bits.
func Unhash(x uint64) uint64 {
	x = (x ^ x>>31 ^ x>>62) * 0x319642b2d24d8ec3
	x = (x ^ x>>27 ^ x>>54) * 0x96de1b173f119089
	return x ^ x>>30 ^ x>>60 ^ 0x9e3779b97f4a7c15
}

// Scanner holds the result of the last Scan, and reuses its memory for the next.
type Scanner struct {
	Runs    []Run
	Total   int // k-mers in the text
	Dropped int // of those, by the entropy filter

	k, m             int
	filter           *entropy.Filter
	length           int // of the text, rounded up to 64
	packed, reversed []byte
	valid, kept      []uint64 // a bit per position where such a k-mer starts
	tile             *tile
}

// New returns a scanner of consecutive k-mers; it ignores the shape.
func New(p kmer.Params) *Scanner {
	return &Scanner{k: p.K, m: p.M, filter: entropy.NewFilter(p.K, p.Entropy, p.EntropyWord), tile: newTile()}
}

// Scan takes a text of under 4 GiB, in which any byte but A, C, G, T and U, of
// either case, is a cut. Some tens of kilobytes a call are the fastest.
func (s *Scanner) Scan(text []byte) {
	s.pack(text)
	s.Total = s.findKmers()
	s.kept = append(s.kept[:0], s.valid...)
	s.filter.Mark(s.Packed(), s.kept)
	s.Dropped = s.Total
	for _, word := range s.kept {
		s.Dropped -= bits.OnesCount64(word)
	}
	s.findRuns()
}

// ScanPacked finds only the Runs, unfiltered, among the k-mers of packed bases
// that start at the set bits of starts.
func (s *Scanner) ScanPacked(packed []byte, starts []uint64) {
	s.kept = append(append(s.kept[:0], starts...), 0)
	s.length = 64 * len(s.kept)
	s.packed = mem.Resize(s.packed, s.length/4+2*padding)
	copy(s.Packed()[:s.length/4], packed)
	s.findRuns()
}

// findKmers turns the bitmap of bases into that of k-mers, and counts them.
func (s *Scanner) findKmers() (total int) {
	// Runs of 8 or 16 bases, then two of those that overlap to make k.
	doublings, half := bits.Len(uint(s.k))-1, 1<<(bits.Len(uint(s.k))-1)
	rest := uint(s.k-half) & 63
	for i, low := range s.valid {
		high := uint64(0)
		if i+1 < len(s.valid) {
			high = s.valid[i+1]
		}
		low, high = low&(low>>1|high<<63), high&(high>>1)
		low, high = low&(low>>2|high<<62), high&(high>>2)
		low, high = low&(low>>4|high<<60), high&(high>>4)
		if doublings == 4 {
			low, high = low&(low>>8|high<<56), high&(high>>8)
		}
		low &= low>>rest | high<<((64-rest)&63)
		s.valid[i] = low
		total += bits.OnesCount64(low)
	}
	return total
}

// Packed returns the text at two bits a byte, first base in the top bits and
// cuts as A. Hundreds of zero bytes follow it.
func (s *Scanner) Packed() []byte { return s.packed[padding:] }

// Reversed returns the reverse complement of Packed, in which ReverseStart finds a sequence.
func (s *Scanner) Reversed() []byte { return s.reversed }

// ReverseStart returns where Reversed holds the given bases of the text.
func (s *Scanner) ReverseStart(start, bases int) int { return s.length - start - bases }

// Kmer returns the k-mer at position i, as it lies.
func (s *Scanner) Kmer(i int) uint64 {
	return mem.Unchecked(s.packed[padding+i>>2:]).BasesFrom(i&3) & (^uint64(0) << (uint(64-2*s.k) & 63))
}

// Valid reports whether a k-mer starts at position i.
func (s *Scanner) Valid(i int) bool { return s.valid[i>>6]>>(i&63)&1 != 0 }

// Kept reports whether one starts there and passes the entropy filter.
func (s *Scanner) Kept(i int) bool { return s.kept[i>>6]>>(i&63)&1 != 0 }
