package debruijn

import (
	"math/bits"
	"slices"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/mem"
)

// none is no arc.
const none = ^uint32(0)

// Stretch is the k-mers numbered from Number on, which are neighbours in one sequence.
type Stretch struct {
	Number   uint32
	Sequence uint32 // numbered from 0 as they were added

	// arcs starts at twice the place of k-mer Number, plus 1 if the unitig reads the k-mers in reverse.
	arcs span
}

// otherStrand is the bit of a stretch's arcs that reverses it.
const otherStrand = 1 << lengthBits

// Kmers returns how many it has.
func (s Stretch) Kmers() uint32 { return uint32(s.arcs.length()) }

func (s Stretch) place() uint64  { return s.arcs.first() >> 1 }
func (s Stretch) strand() uint64 { return s.arcs.first() & 1 }

// Reversed reports whether the unitig reads the k-mers from last to first, on the other strand.
func (s Stretch) Reversed() bool { return s.strand() == 1 }

// Part returns n k-mers of s, from the one that is read ith.
func (s Stretch) Part(i, n uint32) Stretch {
	i += uint32(s.strand()) * (s.Kmers() - n - 2*i)
	return Stretch{s.Number + i, s.Sequence, newSpan(s.arcs.first()+2*uint64(i), uint64(n))}
}

func flip(unitig []Stretch) {
	slices.Reverse(unitig)
	for i := range unitig {
		unitig[i].arcs ^= otherStrand
	}
}

// findChains lists the longest stretches of kept k-mers without a cut, and
// turns cuts into the bitmap of their first k-mers.
func (g *Graph) findChains() {
	g.ranks, g.chains = mem.Resize(g.ranks, len(g.kept)), mem.Grow(g.chains[:0], len(g.sequences)*3/2)
	number, sequences, ended := uint32(0), uint32(0), 0
	var keptBefore, addedBefore uint64
	for i, kept := range g.kept {
		follows := kept<<1 | keptBefore>>63
		passed := kept & follows &^ g.cuts[i]
		starts, ends, added, place := kept&^passed, follows&^passed, g.added[i], uint64(64*i)
		firsts := added &^ (added<<1 | addedBefore>>63)
		g.cuts[i], g.ranks[i], keptBefore, addedBefore = starts, uint32(len(g.chains)), kept, added

		chains := mem.Grow(g.chains, 64)
		for ; starts != 0; starts &= starts - 1 {
			upToHere := starts ^ (starts - 1)
			chains = append(chains, Stretch{
				Number:   number + uint32(bits.OnesCount64(added&upToHere)) - 1,
				Sequence: sequences + uint32(bits.OnesCount64(firsts&upToHere)) - 1,
				arcs:     newSpan(2*(place+uint64(bits.TrailingZeros64(starts))), 0),
			})
		}
		for ; ends != 0; ends, ended = ends&(ends-1), ended+1 {
			chains[ended].arcs += span(place + uint64(bits.TrailingZeros64(ends)) - chains[ended].place())
		}
		g.chains, number, sequences = chains, number+uint32(bits.OnesCount64(added)), sequences+uint32(bits.OnesCount64(firsts))
	}
}

// link finds the arc that follows each arc of a chain.
func (g *Graph) link() {
	g.next = mem.Resize(g.next, 2*len(g.chains))
	for i := range g.next {
		g.next[i] = none
	}
	chainOf := func(arc uint64) uint32 {
		place := arc >> 1
		started := g.ranks[place/64] + uint32(bits.OnesCount64(g.cuts[place/64]<<(63-place%64)))
		return 2*(started-1) | uint32(arc&1)
	}
	for _, link := range g.links {
		a, b := chainOf(link[0]), chainOf(link[1])
		g.next[a^1], g.next[b^1] = b, a
	}
}

// walk follows each path from one of its ends. What is left then is cycles.
func (g *Graph) walk(fn func([]Stretch) error) error {
	g.walked = mem.Resize(g.walked, len(g.chains))
	clear(g.walked)
	for chain := range uint32(len(g.chains)) {
		after, before := g.next[2*chain], g.next[2*chain+1]
		if g.walked[chain] || max(after, before) != none {
			continue
		}
		g.follow(2*chain + uint32(mem.Bit(before != none)))
		if err := fn(g.path); err != nil {
			return err
		}
	}
	for chain, walked := range g.walked {
		if !walked {
			g.follow(2 * uint32(chain))
			g.rotate()
			if err := fn(g.path); err != nil {
				return err
			}
		}
	}
	return nil
}

// Orient puts a unitig on the strand whose first k-mer is the smaller, as a cycle is already.
func (g *Graph) Orient(unitig []Stretch) {
	last := unitig[len(unitig)-1]
	if last.arcs ^= otherStrand; g.firstKmer(last) < g.firstKmer(unitig[0]) {
		flip(unitig)
	}
}

// follow makes the path of the chains from an arc on.
func (g *Graph) follow(arc uint32) {
	path := g.path[:0]
	for first := arc; ; {
		s := g.chains[arc>>1]
		path, g.walked[arc>>1] = append(path, Stretch{s.Number, s.Sequence, s.arcs | span(arc&1)*otherStrand}), true
		if arc = g.next[arc]; arc == none || arc == first {
			break
		}
	}
	g.path = path
}

// firstKmer returns the k-mer of s that is read first, as it is read.
func (g *Graph) firstKmer(s Stretch) uint64 {
	reversed := s.strand()
	x := packed.NewRoller(packed.Bases(g.bases, s.place()+reversed*(s.arcs.length()-1)), g.k)
	return x.Forward ^ (x.Forward^x.Reverse)&-reversed
}

// rotate makes the path, a cycle, begin with its least canonical k-mer.
func (g *Graph) rotate() {
	least, where, offset, reversed := ^uint64(0), 0, uint32(0), false
	for i, s := range g.path {
		for j := range s.Kmers() {
			if x := packed.NewRoller(g.firstKmer(s.Part(j, 1)), g.k); x.Canonical() < least {
				least, where, offset, reversed = x.Canonical(), i, j, x.Reverse < x.Forward
			}
		}
	}
	if reversed {
		flip(g.path)
		where = len(g.path) - 1 - where
		offset = g.path[where].Kmers() - 1 - offset
	}
	slices.Reverse(g.path[:where])
	slices.Reverse(g.path[where:])
	slices.Reverse(g.path)
	if whole := g.path[0]; offset > 0 {
		g.path[0] = whole.Part(offset, whole.Kmers()-offset)
		g.path = append(g.path, whole.Part(0, offset))
	}
}

// Open returns the open ends of a unitig.
func (g *Graph) Open(unitig []Stretch) Ends {
	first, last := unitig[0], unitig[len(unitig)-1]
	firstNode, lastNode := first.place()+first.strand()*first.arcs.length(), last.place()+(1-last.strand())*last.arcs.length()
	return Ends(1-g.nodes.bit(firstNode))*OpenFirst | Ends(1-g.nodes.bit(lastNode))*OpenLast
}

// Spell replaces the text with the bases of a unitig.
func (g *Graph) Spell(text *Speller, unitig []Stretch) {
	text.Reset()
	overlap := uint64(0)
	for _, s := range unitig {
		text.Append(g.bases, s.place()+overlap*(1-s.strand()), s.arcs.length()+uint64(g.k)-1-overlap, s.Reversed())
		overlap = uint64(g.k) - 1
	}
}
