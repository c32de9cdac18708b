package unitig

import (
	"slices"

	"obikmer/lib/internal/sys/mem"
)

// stretch is consecutive k-mers of a chain, as a unitig reads them: from one,
// a k-mer's number doubled plus 1 for the reverse strand, which goes downward.
type stretch struct{ from, kmers uint32 }

func (s stretch) step() int { return 1 - 2*int(s.from&1) }

// at returns the ith k-mer, numbered as from is.
func (s stretch) at(i int) uint32 { return s.from + uint32(2*i*s.step()) }

// flipped returns s on the other strand if flip is 1, and s if it is 0.
func (s stretch) flipped(flip uint32) stretch {
	return stretch{s.at(int((s.kmers-1)*flip)) ^ flip, s.kmers}
}

// unitig is some stretches of the path.
type unitig struct {
	first     uint64 // k-mer, as it is read
	start     uint32
	stretches uint32 // doubled, plus 1 if it is read against the path
}

// oriented returns the bases of a k-mer numbered as in a stretch.
func (g *graph) oriented(number uint32) uint64 {
	x := g.kmers[number>>1]
	return x ^ (x^g.reverse(x))&-uint64(number&1)
}

// walk lists the unitigs. A path is read on the strand whose first k-mer is the
// smaller, and a cycle from its least canonical k-mer.
func (g *graph) walk() {
	g.path, g.unitigs = mem.Grow(g.path[:0], len(g.chains)), g.unitigs[:0]
	next := g.next

	// An arc with none after it is the reverse of one that starts a unitig.
	var starts [chunk]uint32
	for first := 0; first < len(next); first += len(starts) {
		count := 0
		for arc := first; arc < min(len(next), first+len(starts)); arc++ {
			starts[count] = uint32(arc) ^ 1
			count += mem.Bit(next[arc] == none) & (arc | mem.Bit(next[arc^1] != none)) // a lone chain once
		}
		for _, arc := range starts[:count] {
			if next[arc^1] == none { // or it has been walked from its other end
				g.add(g.follow(arc))
			}
		}
	}
	for arc := 0; arc < len(next); arc += 2 {
		if next[arc] != many && next[arc+1] != many {
			g.add(g.rotate(g.follow(uint32(arc))))
		}
	}
}

// follow appends to the path the arcs from one on, overwrites their links with
// many, and returns where they start in the path.
func (g *graph) follow(arc uint32) (start int) {
	start = len(g.path)
	for next := g.next; arc != none && next[arc] != many; arc, next[arc] = next[arc], many {
		first, end := g.chains[arc>>1], g.chains[arc>>1+1]
		g.path = append(g.path, stretch{2 * first, end - first}.flipped(arc&1))
	}
	return start
}

// rotate makes the cycle at the end of the path begin with its least canonical k-mer.
func (g *graph) rotate(start int) int {
	cycle := g.path[start:]
	least, where, offset, flip := ^uint64(0), 0, 0, uint32(0)
	for i, s := range cycle {
		for j := range int(s.kmers) {
			for strand := range uint32(2) {
				if x := g.oriented(s.at(j) ^ strand); x < least {
					least, where, offset, flip = x, i, j, strand
				}
			}
		}
	}
	if flip == 1 {
		slices.Reverse(cycle)
		for i, s := range cycle {
			cycle[i] = s.flipped(1)
		}
		where = len(cycle) - 1 - where
		offset = int(cycle[where].kmers) - 1 - offset
	}
	slices.Reverse(cycle[:where])
	slices.Reverse(cycle[where:])
	slices.Reverse(cycle)
	if whole := cycle[0]; offset > 0 {
		cycle[0] = stretch{whole.at(offset), whole.kmers - uint32(offset)}
		g.path = append(g.path, stretch{whole.from, uint32(offset)})
	}
	return start
}

// add makes a unitig of the path from start on.
func (g *graph) add(start int) {
	stretches := g.path[start:]
	first, other := g.oriented(stretches[0].from), g.oriented(stretches[len(stretches)-1].flipped(1).from)
	u := unitig{min(first, other), uint32(start), uint32(len(stretches))<<1 | uint32(mem.Bit(other < first))}
	g.unitigs = append(mem.Grow(g.unitigs, 1), u)
}
