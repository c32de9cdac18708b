package kmer

import "fmt"

// Params decide which k-mers stand for a sequence and where they go.
type Params struct {
	K           int     // k-mer length: odd, 11 to 31
	M           int     // minimizer length: odd, 5 to K-2
	P           int     // there are 2^P partitions: 0 to min(14, 2M)
	Entropy     float64 // k-mers that score less are dropped: 0 (keep all) to 1
	EntropyWord int     // largest word size of the score: 1 to 6
	Shape       string  // "consecutive", "minimizer:W", "minimizer:W:lex" or "gapped:MASK"
}

// DefaultParams returns the defaults for k-mers of k bases.
func DefaultParams(k int) Params {
	m := min(13, k-2)
	return Params{K: k, M: m, P: DefaultPartitionBits(m), Entropy: 0.7, EntropyWord: 6, Shape: "consecutive"}
}

// DefaultPartitionBits returns the default P for minimizers of m bases.
func DefaultPartitionBits(m int) int { return min(10, max(0, 2*m-16)) }

// Validate reports the first number that is out of range.
func (p Params) Validate() error {
	switch {
	case p.K < 11 || p.K > 31 || p.K%2 == 0:
		return fmt.Errorf("k must be odd and from 11 to 31, not %d", p.K)
	case p.M < 5 || p.M >= p.K || p.M%2 == 0:
		return fmt.Errorf("m must be odd and from 5 to %d at k=%d, not %d", p.K-2, p.K, p.M)
	case p.P < 0 || p.P > min(14, 2*p.M):
		return fmt.Errorf("p must be from 0 to %d at m=%d, not %d", min(14, 2*p.M), p.M, p.P)
	case !(p.Entropy >= 0 && p.Entropy <= 1):
		return fmt.Errorf("the entropy threshold must be from 0 to 1, not %v", p.Entropy)
	case p.EntropyWord < 1 || p.EntropyWord > 6:
		return fmt.Errorf("the entropy word size must be from 1 to 6, not %d", p.EntropyWord)
	}
	return nil
}
