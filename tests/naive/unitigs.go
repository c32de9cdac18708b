package naive

import "fmt"

// CheckUnitigs returns an error unless unitigs are the maximal unitigs of the
// bidirected de Bruijn graph of their own k-mers, each k-mer in them once.
// A cycle may start anywhere.
func CheckUnitigs(unitigs []string, k int) error {
	owner := map[string]int{}
	for i, unitig := range unitigs {
		for _, kmer := range Kmers(unitig, k) {
			if _, seen := owner[kmer]; seen {
				return fmt.Errorf("%s is in the unitigs twice", kmer)
			}
			owner[kmer] = i
		}
	}
	successors := func(kmer string) (found []string) {
		for _, letter := range letters {
			next := kmer[1:] + string(letter)
			if _, ok := owner[Canonical(next)]; ok {
				found = append(found, next)
			}
		}
		return found
	}
	// forced returns the only k-mer that follows kmer, if it follows no other.
	forced := func(kmer string) (string, bool) {
		next := successors(kmer)
		if len(next) != 1 {
			return "", false
		}
		return next[0], len(successors(ReverseComplement(next[0]))) == 1
	}
	for i, unitig := range unitigs {
		for j := 0; j+k < len(unitig); j++ {
			if _, ok := forced(unitig[j : j+k]); !ok {
				return fmt.Errorf("unitig %s runs through a branch after %s", unitig, unitig[j:j+k])
			}
		}
		for _, end := range []string{unitig[len(unitig)-k:], ReverseComplement(unitig[:k])} {
			if next, ok := forced(end); ok && owner[Canonical(next)] != i {
				return fmt.Errorf("unitig %s could go on from %s to %s", unitig, end, next)
			}
		}
	}
	return nil
}
