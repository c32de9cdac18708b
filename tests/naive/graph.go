package naive

import (
	"cmp"
	"slices"
)

// Successors returns the k-mers that follow one, on the strand that does.
func (c Counts) Successors(kmer string) (found []string) {
	for _, letter := range letters {
		if next := kmer[1:] + string(letter); c[Canonical(next)] > 0 {
			found = append(found, next)
		}
	}
	return found
}

// Unitigs returns the maximal unitigs of the k-mers as formats/records.md has
// them: a path on the strand whose first k-mer is the smaller, a cycle from its
// least canonical k-mer, and all in the order of the hash of their first k-mer.
func (c Counts) Unitigs(k int) []string {
	used := map[string]bool{}
	// extend returns the bases that are forced after a k-mer.
	extend := func(kmer string) (more []byte) {
		for {
			next := c.Successors(kmer)
			if len(next) != 1 || len(c.Successors(ReverseComplement(next[0]))) != 1 || used[Canonical(next[0])] {
				return more
			}
			kmer, used[Canonical(next[0])] = next[0], true
			more = append(more, kmer[k-1])
		}
	}
	kmers := make([]string, 0, len(c))
	for kmer := range c {
		kmers = append(kmers, kmer)
	}
	slices.Sort(kmers)
	var unitigs []string
	for _, kmer := range kmers {
		if used[kmer] {
			continue
		}
		used[kmer] = true
		unitig := kmer + string(extend(kmer))
		next := c.Successors(unitig[len(unitig)-k:])
		if cycle := len(next) == 1 && next[0] == kmer && len(c.Successors(ReverseComplement(kmer))) == 1; !cycle {
			unitig = Canonical(ReverseComplement(string(extend(ReverseComplement(kmer)))) + unitig)
		}
		unitigs = append(unitigs, unitig)
	}
	hash := func(unitig string) uint64 { return Hash(Number(unitig[:k]) << (64 - 2*k)) }
	slices.SortFunc(unitigs, func(a, b string) int { return cmp.Compare(hash(a), hash(b)) })
	return unitigs
}
