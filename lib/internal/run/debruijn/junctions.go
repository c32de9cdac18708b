package debruijn

import (
	"math/bits"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/sys/mem"
)

// chunk is how many nodes are numbered at a time.
const chunk = 1024

// junction is a node that lies at several places, or is its own reverse complement.
type junction struct {
	arcs    [2]uint32 // by strand of the node: a k-mer that leaves it
	letters uint8     // four bits for each strand: the last bases of the k-mers that leave it
	strands uint8     // masks a strand's number: 0 if the two are the same
}

// node is what is known of one by its number.
type node struct {
	first    uint32 // its first place, doubled, plus 1 if it lies reversed there
	junction uint32 // from 1; 0 if it is none
}

// junctionFinder is the state of one visit.
type junctionFinder struct {
	table     intern.Table
	nodes     []node
	junctions []junction

	// Of one chunk.
	keys        [chunk + 32]uint64
	places      [chunk + 32]uint32 // as in node.first
	ids         [chunk + 32]uint32
	palindromes []int
}

// visit settles the junctions among some nodes. The spans ascend, so that both
// nodes of a k-mer agree on its first copy, and hold every place of those nodes.
func (g *Graph) visit(spans []span) {
	f, total := &g.finder, 0
	for _, s := range spans {
		total += int(s.length)
	}
	f.table.Reset(min(total*3/4, g.tableNodes)) // denser than usual, to fit the cache
	f.nodes, f.junctions = f.nodes[:0], f.junctions[:0]
	n := 0
	for _, s := range spans {
		for ; s.length > 32; s = (span{s.first + 32, s.length - 32}) {
			n = g.list(span{s.first, 32}, n)
		}
		n = g.list(s, n)
	}
	g.number(n)
	g.settle()
}

// list adds up to 32 nodes to the n of the chunk, and returns how many it has then.
func (g *Graph) list(s span, n int) int {
	f := &g.finder
	keys, places := f.keys[n:][:s.length], f.places[n:][:s.length]
	x := packed.NewRoller(packed.Bases(g.bases, uint64(s.first)), g.k-1)
	next, place := packed.Bases(g.bases, uint64(s.first)+uint64(g.k)-2)<<2, 2*s.first
	for i := range keys {
		keys[i], places[i] = x.Canonical(), place|uint32(mem.Bit(x.Reverse < x.Forward))
		if x.Forward == x.Reverse {
			f.palindromes = append(f.palindromes, n+i)
		}
		x, next, place = x.Next(next), next<<2, place+2
	}
	if n += len(keys); n < chunk {
		return n
	}
	g.number(n)
	return 0
}

// number looks up the n nodes of the chunk, and brings those seen before to their junctions.
func (g *Graph) number(n int) {
	f := &g.finder
	f.table.Add(f.keys[:n], f.ids[:n])
	known, nodes := len(f.nodes), mem.Grow(f.nodes, n+1)
	nodes = nodes[:cap(nodes)]
	var repeats [chunk + 32]uint16
	repeated := 0
	for i, id := range f.ids[:n] {
		fresh := mem.Bit(int(id) == known)
		nodes[known], repeats[repeated] = node{first: f.places[i]}, uint16(i)
		known, repeated = known+fresh, repeated+1-fresh
	}
	f.nodes = nodes[:known]

	for _, i := range f.palindromes {
		g.junctionOf(f.ids[i], 0)
	}
	f.palindromes = f.palindromes[:0]
	for _, i := range repeats[:repeated] {
		g.touch(g.junctionOf(f.ids[i], 1), f.places[i])
	}
}

// junctionOf returns the junction of a node, and makes it from the node's first place if need be.
func (g *Graph) junctionOf(id uint32, strands uint8) *junction {
	f := &g.finder
	n := &f.nodes[id]
	if n.junction == 0 {
		f.junctions = append(mem.Grow(f.junctions, 1), junction{strands: strands})
		n.junction = uint32(len(f.junctions))
		g.touch(&f.junctions[n.junction-1], n.first)
	}
	return &f.junctions[n.junction-1]
}

// touch cuts the text at a place of a junction, and notes the k-mers on each side.
func (g *Graph) touch(j *junction, where uint32) {
	place, reversed := where>>1, uint8(where&1)
	around := packed.Bases(g.bases, uint64(place-1))
	before, after := uint8(around>>62), uint8(around>>(uint(62-2*g.k)&63)&3)
	g.cuts.set(place)
	j.leave(g.kept, 2*(place-1)+1, reversed^1, 3-before)
	j.leave(g.kept, 2*place, reversed, after)
}

// leave notes a k-mer, if there is one, that leaves a strand of the node, or drops it as a copy.
func (j *junction) leave(kept bitmap, arc uint32, strand, letter uint8) {
	strand &= j.strands & 1
	slot := (4*strand + letter) & 7
	exists, seen := kept.bit(arc>>1), uint32(j.letters>>slot&1)
	kept.clearIf(arc>>1, seen)
	j.arcs[strand] ^= (j.arcs[strand] ^ arc) & -(exists &^ seen)
	j.letters |= uint8(exists) << slot
}

// settle links the k-mers at each junction that has one on each side.
func (g *Graph) settle() {
	for _, j := range g.finder.junctions {
		if bits.OnesCount8(j.letters&15) != 1 || bits.OnesCount8(j.letters>>4) != 1 {
			continue
		}
		if earlier, later := min(j.arcs[0], j.arcs[1]), max(j.arcs[0], j.arcs[1]); earlier&1 == 1 && later == earlier+1 {
			g.cuts.clearIf(later>>1, 1) // they are neighbours in the text
		} else {
			g.links = append(mem.Grow(g.links, 1), j.arcs)
		}
	}
}
