// Package debruijn finds the maximal unitigs of some sequences, which may repeat k-mers.
//
// The graph's nodes are canonical (k-1)-mers and its edges are the k-mers. The
// sequences lie end to end in one text, and a node or a k-mer is known by the
// place of its first base. A node that lies at one place only needs no work: the
// sequence just goes on. Any other is a junction. There the later copies of a
// k-mer are dropped, and the sequences are cut into chains and linked anew.
//
// An arc is a k-mer or a chain on one strand: twice its place or number, plus 1
// if reversed. No unitig passes through a node that is its own reverse complement.
package debruijn

import (
	"slices"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/run/hashsort"
	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

const (
	// MaxKmers is the most that the sequences may have in all, so that the arc of a chain takes 32 bits.
	MaxKmers = 1<<31 - 1<<20

	// MaxSequence is the most k-mers in one.
	MaxSequence = 1 << 10

	// Slack is the bytes after some bases that may be read with them.
	Slack = 16

	// Up to tableNodes are numbered in one table, and more in groups of about groupNodes.
	tableNodes = 1 << 17
	groupNodes = 1 << 13

	bytesPerNode = intern.BytesPerKey + 8 + 24

	// scanWords is the part of a bitmap that is given to the scanner at a time.
	scanWords = 512
)

// Ends says which ends of a sequence or a unitig are open. The node at an open
// end belongs to another graph, and joins nothing here. A node must be open
// wherever it lies, or nowhere.
type Ends uint8

// The ends, as the sequence is read.
const (
	OpenFirst Ends = 1 << iota
	OpenLast
)

// Graph is reused from one set of sequences to the next.
type Graph struct {
	k          int
	tableNodes int
	text       packed.Text
	bases      []byte // the text, once it is whole
	places     int    // its bases
	sequences  []span // of k-mers
	spans      []span // of nodes that are not open
	kmers      int

	// By place.
	added bitmap // a k-mer starts here
	kept  bitmap // and is the first of its copies
	nodes bitmap // a node that is not open starts here
	cuts  bitmap // no chain passes through the node here

	scanner *scan.Scanner
	runs    []span   // of nodes with one minimizer
	groups  []uint32 // by run
	sizes   []uint32
	finder  junctionFinder
	links   [][2]uint64 // the two k-mers that leave a node that a unitig passes through

	ranks  []uint32 // the chains that start before each word of a bitmap
	chains []Stretch
	next   []uint32 // by arc of a chain: the one that follows it in a unitig, or none
	walked []bool   // by chain
	path   []Stretch
}

// New returns an empty graph.
func New(k int) *Graph {
	g := &Graph{k: k, tableNodes: tableNodes}
	g.Reset()
	return g
}

// Need returns about the most bytes that a graph takes. Branches add chains,
// but are rare enough for the slack to cover.
func Need(k int, sequences, kmers int64) int64 {
	bases := kmers + sequences*int64(k-1)
	return bases/4 + NeedInPlace(bases, sequences, kmers)
}

// NeedInPlace is Need for a borrowed text of so many bases.
func NeedInPlace(bases, sequences, kmers int64) int64 {
	nodes := kmers + sequences
	return bases*5/8 + sequences*84 + kmers*2 + min(nodes, tableNodes)*bytesPerNode
}

// Reset empties the graph and keeps its memory.
func (g *Graph) Reset() {
	g.sequences, g.spans, g.links, g.kmers = g.sequences[:0], g.spans[:0], g.links[:0], 0
	g.bases = nil
	g.text.Reset()
	g.text.Reserve(1)
	g.text.Put(0, 1) // so that every place has one before it
}

// Allow lets the graph take so many bytes beyond its Need for a larger table,
// whose cache misses cost less than grouping up to a million nodes does.
func (g *Graph) Allow(bytes int64) { g.tableNodes = int(min(1<<20, tableNodes+bytes/bytesPerNode)) }

// Reserve makes room for sequences of so many k-mers in all.
func (g *Graph) Reserve(sequences, kmers int64) {
	g.text.Reserve(uint64(kmers+sequences*int64(g.k-1)) + 4*Slack)
	g.sequences, g.spans = mem.Grow(g.sequences, int(sequences)), mem.Grow(g.spans, int(sequences))
}

// Size returns how many sequences and k-mers have been added. The caller keeps it within MaxKmers.
func (g *Graph) Size() (sequences, kmers int64) { return int64(len(g.sequences)), int64(g.kmers) }

// Add adds a sequence of 1 to MaxSequence k-mers from base start of bases, which need
// packed.Pad bytes of capacity after them. K-mers are numbered from 0 as they are added.
func (g *Graph) Add(bases []byte, start, kmers int, open Ends) {
	g.AddInPlace(int(g.text.Len()), kmers, open)
	g.text.Append(bases, uint64(start), uint64(kmers+g.k-1))
}

// Borrow makes bases the text of a graph whose sequences all come
// from AddInPlace. They need Slack bytes of capacity after them.
func (g *Graph) Borrow(bases []byte) { g.bases, g.places = bases[:len(bases)+Slack], 4*len(bases) }

// AddInPlace adds a sequence of the borrowed text, from a base other than its first. Sequences ascend.
func (g *Graph) AddInPlace(start, kmers int, open Ends) {
	place, openFirst, openLast := uint64(start), uint64(open&OpenFirst), uint64(open>>1)
	g.sequences = append(mem.Grow(g.sequences, 1), newSpan(place, uint64(kmers)))
	g.spans = append(mem.Grow(g.spans, 1), newSpan(place+openFirst, uint64(kmers)+1-openFirst-openLast))
	g.kmers += kmers
}

// Unitigs calls fn with each maximal unitig, which is valid until it returns.
// A cycle is read from its least canonical k-mer. Only Reset may follow.
func (g *Graph) Unitigs(fn func(unitig []Stretch) error) error {
	if g.bases == nil {
		g.text.Reserve(4 * Slack)
		g.bases, g.places = g.text.Bytes(), int(g.text.Len())
		g.bases = g.bases[:g.places/4+Slack]
	}
	words := g.places/64 + 2
	g.added.reset(words, g.sequences)
	g.nodes.reset(words, g.spans)
	g.cuts.reset(words, nil)
	g.kept = mem.Resize(g.kept, words)
	copy(g.kept, g.added)

	g.findJunctions()
	g.findChains()
	g.link()
	return g.walk(fn)
}

// findJunctions works on groups of nodes that fit the cache. All the places of
// a node are in one group, since it has one minimizer.
func (g *Graph) findJunctions() {
	nodes := g.kmers + len(g.sequences)
	if nodes <= g.tableNodes {
		g.visit(g.spans)
		return
	}
	g.sizes = mem.Resize(g.sizes, nodes/groupNodes)
	g.findRuns()
	hashsort.Starts(g.sizes)
	g.spans = mem.Resize(g.spans, len(g.runs))
	for i, group := range g.groups {
		g.spans[g.sizes[group]] = g.runs[i]
		g.sizes[group]++
	}
	if len(g.runs) > tableNodes*8 {
		mem.Release(g.runs)
		mem.Release(g.groups)
		g.runs, g.groups = nil, nil
	}
	start := uint32(0)
	for _, end := range g.sizes {
		g.visit(g.spans[start:end])
		start = end
	}
}

// NewScanner returns a scanner whose runs are of nodes. Its minimizers are of
// even length, as nodes are, since the kernels need an odd number of them in each.
// They are longer at a greater depth, as far as k allows.
func NewScanner(k, depth int) *scan.Scanner {
	return scan.New(kmer.Params{K: k - 1, M: min(10+4*depth, k-3), EntropyWord: 1})
}

// findRuns cuts the nodes into runs, and counts those of each group.
func (g *Graph) findRuns() {
	if g.scanner == nil {
		g.scanner = NewScanner(g.k, 0)
	}
	clear(g.sizes)
	expected := len(g.sequences) + g.kmers/8
	g.runs, g.groups = mem.Grow(g.runs[:0], expected), mem.Grow(g.groups[:0], expected)
	first := 0
	for words := range slices.Chunk(g.nodes, scanWords) {
		g.scanner.ScanPacked(g.bases[min(first/4, len(g.bases)):], words)
		g.runs, g.groups = mem.Grow(g.runs, len(g.scanner.Runs)), mem.Grow(g.groups, len(g.scanner.Runs))
		for _, r := range g.scanner.Runs {
			group := uint32(uint64(uint32(r.Hash>>16)) * uint64(len(g.sizes)) >> 32)
			g.runs, g.groups = append(g.runs, newSpan(uint64(first)+uint64(r.Start), uint64(r.Kmers))), append(g.groups, group)
			g.sizes[group]++
		}
		first += 64 * scanWords
	}
}
