package debruijn

import (
	"math/bits"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/sys/mem"
)

const (
	// chunk is about how many nodes are numbered at a time.
	chunk = 1024

	// listSlack is how many more than it is asked for listNodes may write.
	listSlack = 8
	listRoom  = chunk + MaxSequence + 1 + listSlack
)

// junction is a node that lies at several places, or is its own reverse complement.
type junction struct {
	arcs    [2]uint64 // by strand of the node: a k-mer that leaves it
	letters uint8     // four bits for each strand: the last bases of the k-mers that leave it
	strands uint8     // masks a strand's number: 0 if the two are the same
}

// junctionFinder is the state of one visit.
type junctionFinder struct {
	table     intern.Table
	junctions []junction

	// By node: its first place, doubled, plus 1 if it lies reversed there. Once
	// it is a junction, the number of that, with isJunction.
	nodes []uint64

	// Of one chunk.
	keys    [listRoom]uint64
	places  [listRoom]uint64 // as in nodes
	ids     [listRoom]uint32
	repeats [listRoom]uint16
}

const isJunction = 1 << 63

// visit settles the junctions among some nodes. The spans ascend, so that both
// nodes of a k-mer agree on its first copy, and hold every place of those nodes.
func (g *Graph) visit(spans []span) {
	f, total := &g.finder, 0
	for _, s := range spans {
		total += int(s.length())
	}
	f.table.Reset(min(total*3/4, g.tableNodes)) // denser than usual, to fit the cache
	f.nodes, f.junctions = f.nodes[:0], f.junctions[:0]
	for len(spans) > 0 {
		some, nodes := 0, 0
		for ; some < len(spans) && nodes < chunk; some++ {
			nodes += int(spans[some].length())
		}
		g.number(nodes, listNodes(f.keys[:nodes+listSlack], f.places[:nodes+listSlack], g.bases, spans[:some], g.k-1))
		spans = spans[some:]
	}
	g.settle()
}

// listNodesGo lists the nodes of the spans, which have length bases: their
// canonical forms in the low bits of keys, and their places as junctionFinder
// has them. If it reports false, none is its own reverse complement.
func listNodesGo(keys, places []uint64, bases []byte, spans []span, length int) (palindromes bool) {
	unused := uint(64-2*length) & 63
	for _, s := range spans {
		for first, end := s.first(), s.first()+s.length(); first < end; first += 32 {
			n := min(32, end-first)
			x := packed.NewRoller(packed.Bases(bases, first), length)
			next := packed.Bases(bases, first+uint64(length)-1) << 2
			for i := range n {
				keys[i], places[i] = x.Canonical()>>unused, 2*(first+i)|uint64(mem.Bit(x.Reverse < x.Forward))
				palindromes = palindromes || x.Forward == x.Reverse
				x, next = x.Next(next), next<<2
			}
			keys, places = keys[n:], places[n:]
		}
	}
	return palindromes
}

// number looks up the n nodes of the chunk, and brings those seen before to their junctions.
func (g *Graph) number(n int, palindromes bool) {
	f := &g.finder
	f.table.Add(f.keys[:n], f.ids[:n])
	known, nodes := len(f.nodes), mem.Grow(f.nodes, n+1)
	nodes = nodes[:cap(nodes)]
	repeated := 0
	for i, id := range f.ids[:n] {
		fresh := mem.Bit(int(id) == known)
		nodes[known], f.repeats[repeated] = f.places[i], uint16(i)
		known, repeated = known+fresh, repeated+1-fresh
	}
	f.nodes, f.junctions = nodes[:known], mem.Grow(f.junctions, n)

	for i := 0; palindromes && i < n; i++ {
		if key := f.keys[i]; packed.ReverseWord(key)>>(uint(66-2*g.k)&63) == key {
			g.junctionOf(f.ids[i], 0)
		}
	}
	for _, i := range f.repeats[:repeated] {
		g.touch(g.junctionOf(f.ids[i], 1), f.places[i])
	}
}

// junctionOf returns the junction of a node, and makes it from the node's first place if need be.
func (g *Graph) junctionOf(id uint32, strands uint8) *junction {
	f := &g.finder
	node := f.nodes[id]
	if node&isJunction != 0 {
		return &f.junctions[node&^isJunction]
	}
	number := len(f.junctions)
	f.junctions, f.nodes[id] = append(f.junctions, junction{strands: strands}), isJunction|uint64(number)
	g.touch(&f.junctions[number], node)
	return &f.junctions[number]
}

// touch cuts the text at a place of a junction, and notes the k-mers on each side.
func (g *Graph) touch(j *junction, where uint64) {
	place, reversed := where>>1, where&1
	around := packed.Bases(g.bases, place-1)
	before, after := around>>62, around>>(uint(62-2*g.k)&63)&3
	g.cuts.set(place)
	strands := uint64(j.strands)
	j.leave(&g.kept[(place-1)/64], 2*place-1, strands&^reversed, 3-before)
	j.leave(&g.kept[place/64], 2*place, strands&reversed, after)
}

// leave notes a k-mer, if the word of kept has it, that leaves a strand of the node, or drops it as a copy.
func (j *junction) leave(kept *uint64, arc, strand, letter uint64) {
	slot, bit := (4*strand+letter)&7, arc/2%64
	seen := uint64(j.letters) >> slot & 1
	*kept &^= seen << bit
	fresh, known := *kept>>bit&1, &j.arcs[strand&1]
	*known ^= (*known ^ arc) & -fresh
	j.letters |= uint8(fresh << slot)
}

// settle links the k-mers at each junction that has one on each side.
func (g *Graph) settle() {
	for i := range g.finder.junctions {
		j := &g.finder.junctions[i]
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
