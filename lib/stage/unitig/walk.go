package unitig

import (
	"slices"

	"obikmer/lib/internal/mem"
	"obikmer/lib/internal/pipeline"
	"obikmer/lib/internal/record"
	"obikmer/lib/kmer"
)

// unitig is a stretch of the path.
type unitig struct {
	first uint64 // k-mer, as it is read
	start uint32
	kmers uint32 // doubled, plus 1 if it is read against the path
}

// walk lists the unitigs. A path is read on the strand whose first k-mer is the
// smaller, and a cycle from its least canonical k-mer.
func (g *graph) walk() {
	g.path, g.unitigs = mem.Resize(g.path, len(g.kmers)), g.unitigs[:0]
	next, path, n := g.next, g.path, 0

	// An arc with none after it is the reverse of one that starts a unitig.
	// Walking overwrites the links of the arcs it takes with many.
	var starts [4 * chunk]uint32
	for first := 0; first < len(next); first += len(starts) {
		count, end := 0, min(len(next), first+len(starts))
		for arc := first; arc < end; arc++ {
			starts[count] = uint32(arc) ^ 1
			count += mem.Bit(next[arc] == none)
		}
		for _, arc := range starts[:count] {
			if next[arc^1] != none {
				continue // it has been walked from its other end
			}
			start := n
			for ; arc != none; n++ {
				path[n] = arc
				arc, next[arc] = next[arc], many
			}
			g.add(start, n)
		}
	}

	for id := 0; n < len(path); id++ {
		if next[2*id] == many || next[2*id+1] == many {
			continue
		}
		least := uint32(2 * id)
		for arc := next[least]; arc != uint32(2*id); arc = next[arc] {
			if g.kmers[arc>>1] < g.kmers[least>>1] {
				least = arc
			}
		}
		start := n
		for arc := least &^ 1; next[arc] != many; n++ {
			path[n] = arc
			arc, next[arc] = next[arc], many
		}
		g.add(start, n)
	}
}

func (g *graph) add(start, end int) {
	arcs := g.path[start:end]
	first, other := g.oriented(arcs[0]), g.oriented(arcs[len(arcs)-1]^1)
	u := unitig{min(first, other), uint32(start), uint32(len(arcs))<<1 | uint32(mem.Bit(other < first))}
	g.unitigs = append(mem.Grow(g.unitigs, 1), u)
}

// write gives the unitigs to the sink, by the hash of their first k-mer.
func (g *graph) write(sink *pipeline.Sink) {
	hashes := g.sorter.Hashes(len(g.unitigs))
	for i, u := range g.unitigs {
		hashes[i] = uint32(kmer.Hash(u.first) >> 32)
	}
	sorted := g.sorter.Sort(func(i, j uint32) bool { return kmer.Hash(g.unitigs[i].first) < kmer.Hash(g.unitigs[j].first) })

	g.packed = slices.Grow(g.packed[:0], record.MaxBases/4+record.Slack)
	var values [record.MaxBases]uint32
	for _, i := range sorted {
		u := g.unitigs[i]
		left, flip := int(u.kmers>>1), u.kmers&1
		at, step := int(u.start)+int(flip)*(left-1), 1-2*int(flip)
		for count := uint32(1); left > 0; count = 0 {
			n := min(left, record.MaxKmers(g.k))
			g.spell(at, step, flip, values[:n])
			sink.Record(g.packed, 0, n, count, values[:n])
			left, at = left-n, at+n*step
		}
	}
}

// spell fills packed and values from the arcs of the path, reversed if flip is 1.
func (g *graph) spell(at, step int, flip uint32, values []uint32) {
	to, unused := mem.Unchecked(g.packed), uint(64-2*g.k)&63
	// word ends with the latest base; storing it every time saves a branch.
	word, bases := g.oriented(g.path[at]^flip)>>unused>>2, g.k-1
	for i := range values {
		arc := g.path[at] ^ flip
		x := g.kmers[arc>>1]
		last, reversed := x>>unused, ^x>>62
		word = word<<2 | (last^(last^reversed)&-uint64(arc&1))&3
		to.PutBases(bases>>5<<3, word<<(uint(62-2*bases)&63))
		values[i] = g.values[arc>>1]
		at, bases = at+step, bases+1
	}
}
