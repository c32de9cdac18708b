package naive

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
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

// Graph is the maximal unitigs of some k-mers, and their links. An arc is a
// unitig on one strand: twice its number, plus 1 if it is reversed.
type Graph struct {
	Unitigs []string
	next    [][]int // by arc: those that follow it, ascending
	tags    [][]string
	k       int
}

// Graph returns that of the k-mers.
func (c Counts) Graph(k int) Graph {
	g := Graph{Unitigs: c.Unitigs(k), k: k}
	var arcs []string
	startedBy := map[string]int{}
	for _, unitig := range g.Unitigs {
		for _, strand := range []string{unitig, ReverseComplement(unitig)} {
			startedBy[strand[:k]] = len(arcs)
			arcs = append(arcs, strand)
		}
		sum := 0
		for _, kmer := range Kmers(unitig, k) {
			sum += int(c[kmer])
		}
		mean := float64(sum) / float64(len(unitig)-k+1)
		g.tags = append(g.tags, []string{fmt.Sprint("LN:i:", len(unitig)), fmt.Sprint("KC:i:", sum), fmt.Sprintf("km:f:%.1f", mean)})
	}
	for _, arc := range arcs {
		var next []int
		for _, kmer := range c.Successors(arc[len(arc)-k:]) {
			next = append(next, startedBy[kmer])
		}
		slices.Sort(next)
		g.next = append(g.next, next)
	}
	return g
}

// Fasta returns the graph with BCALM 2's headers.
func (g Graph) Fasta() string {
	var text strings.Builder
	for i, unitig := range g.Unitigs {
		fmt.Fprintf(&text, ">%d %s", i, strings.Join(g.tags[i], " "))
		for from := 2 * i; from < 2*i+2; from++ {
			for _, to := range g.next[from] {
				fmt.Fprintf(&text, " L:%c:%d:%c", "+-"[from%2], to/2, "+-"[to%2])
			}
		}
		fmt.Fprintf(&text, "\n%s\n", unitig)
	}
	return text.String()
}

// GFA returns the graph in GFA 1, with the first of each link and its reverse.
func (g Graph) GFA() string {
	var text strings.Builder
	text.WriteString("H\tVN:Z:1.0\n")
	written := map[[2]int]bool{}
	for i, unitig := range g.Unitigs {
		fmt.Fprintf(&text, "S\t%d\t%s\t%s\n", i, unitig, strings.Join(g.tags[i], "\t"))
		for from := 2 * i; from < 2*i+2; from++ {
			for _, to := range g.next[from] {
				if !written[[2]int{to ^ 1, from ^ 1}] {
					written[[2]int{from, to}] = true
					fmt.Fprintf(&text, "L\t%d\t%c\t%d\t%c\t%dM\n", i, "+-"[from%2], to/2, "+-"[to%2], g.k-1)
				}
			}
		}
	}
	return text.String()
}
