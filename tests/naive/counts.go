package naive

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Counts maps canonical k-mers to how often they occur.
type Counts map[string]uint32

// Count counts the k-mers of sequences that pass the entropy filter.
func (p Params) Count(sequences []string) Counts {
	counts := Counts{}
	for _, sequence := range sequences {
		for _, kmer := range Kmers(sequence, p.K) {
			counts[kmer]++
		}
	}
	maps.DeleteFunc(counts, func(kmer string, _ uint32) bool { return kmer == "" || !p.Keeps(kmer) })
	return counts
}

// Between returns the k-mers seen from least to most times; most 0 is no bound.
func (c Counts) Between(least, most uint32) Counts {
	kept := maps.Clone(c)
	maps.DeleteFunc(kept, func(_ string, n uint32) bool { return n < least || most > 0 && n > most })
	return kept
}

// Dump returns the text of obk-view dump --sorted.
func (c Counts) Dump() string {
	var text strings.Builder
	for _, kmer := range slices.Sorted(maps.Keys(c)) {
		fmt.Fprintf(&text, "%s\t%d\n", kmer, c[kmer])
	}
	return text.String()
}

// Histogram returns the text of obk-view histo.
func (c Counts) Histogram() string {
	bins := map[uint32]int{}
	for _, n := range c {
		bins[n]++
	}
	var text strings.Builder
	for _, n := range slices.Sorted(maps.Keys(bins)) {
		fmt.Fprintf(&text, "%d %d\n", n, bins[n])
	}
	return text.String()
}
