package unitig

import (
	"fmt"
	"slices"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/run/hashsort"
	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// The graph's nodes are canonical (k-1)-mers and its edges are the k-mers.
//
// K-mers are kept in the order and on the strand first seen, so most follow the
// one before them. A chain is a run of such k-mers whose inner nodes touch
// nothing else; it lies within one unitig, and the rest of the work is by chain.
//
// An arc is a chain on one strand: twice its number, plus 1 if reversed. A port
// is a node on one strand, numbered likewise. An arc leaves by the port of its
// first k-1 bases, and arrives opposite the port by which its reverse leaves.
// A node that is its own reverse complement uses only its even port, so no
// unitig passes through it, which would repeat a k-mer.
const (
	none = ^uint32(0)     // no arc
	many = ^uint32(0) - 1 // more than one

	maxKmers = 1<<30 - 1<<12 // keeps ports below many
	chunk    = 1024
)

type graph struct {
	k       int
	unused  uint         // bits of a k-mer's word
	prefix  uint64       // masks its first k-1 bases
	table   intern.Table // numbers the k-mers, then the nodes, then those at the ends of chains
	ratio   schedule.Ratio
	ids     []uint32
	kmers   []uint64
	values  []uint32 // by k-mer
	degrees []uint8  // by node: the ends of k-mers that touch it
	chains  []uint32 // the first k-mer of each, then the number of k-mers
	next    []uint32 // by arc: first its port, then the arc that follows it in a unitig, or none
	ports   []uint32 // the arc that leaves by each, or none or many

	path    []stretch // of all unitigs
	unitigs []unitig
	sorter  hashsort.Sorter
	speller speller
}

func newGraph(k int) *graph {
	return &graph{k: k, unused: uint(64 - 2*k), prefix: ^uint64(0) << (66 - 2*k)}
}

// need bounds the bytes for a graph of distinct k-mers from so many records.
// A record adds at most one more node than k-mers; chains are fewer than
// records but for branches, which are rare enough for the slack to cover.
func need(kmers, records int64) int64 {
	ends := min(kmers, records)
	return (kmers+ends)*(intern.BytesPerKey+2) + kmers*(12+6+5) + ends*(18+12+24+hashsort.BytesPerItem)
}

func (g *graph) reverse(x uint64) uint64 { return packed.ReverseWord(x) << (g.unused & 63) }

// load collects the distinct k-mers.
func (g *graph) load(job *schedule.Job) error {
	g.kmers, g.values = g.kmers[:0], g.values[:0]
	seen := int64(0)
	add := func(b *record.Batch) error {
		g.ids = slices.Grow(g.ids[:0], b.Total)[:b.Total]
		known := len(g.table.Keys)
		g.table.Add(b.Kmers(), g.ids)
		if !g.keepNew(known, g.ids, b.ForwardKmers(), b.Values()) {
			return fmt.Errorf("%w: a k-mer is still marked", record.ErrMalformed)
		}
		distinct := int64(len(g.kmers))
		if seen += int64(b.Total); distinct > maxKmers {
			return fmt.Errorf("partition %d has over %d k-mers; scatter again with a larger -p", job.Partition, maxKmers)
		}
		if need(distinct, int64(float64(job.Records)*float64(seen)/float64(job.Kmers))) <= job.Memory {
			return nil
		}
		// Records come in the order of hashes, so the rest adds k-mers at about this rate.
		rest := min(1, 1.25*float64(distinct)/float64(seen)) * float64(job.Kmers-seen)
		return job.Fit(need(distinct+int64(rest), job.Records))
	}
	for _, section := range job.Sections {
		g.table.Reset(int(min(g.ratio.Guess(section.Kmers), job.Memory/256)))
		if err := job.EachIn(section, add); err != nil {
			return err
		}
		g.ratio.Learn(int64(len(g.table.Keys)), section.Kmers)
	}
	return nil
}

// keepNew appends the k-mers numbered from known on, and reports whether all have a value.
func (g *graph) keepNew(known int, ids []uint32, kmers []uint64, values []uint32) bool {
	old, fresh := len(g.kmers), len(g.table.Keys)-known
	g.kmers, g.values = mem.Grow(g.kmers, fresh+1)[:old+fresh], mem.Grow(g.values, fresh+1)[:old+fresh]
	toKmers, toValues, n := mem.UncheckedOf(g.kmers[old:]), mem.UncheckedOf(g.values[old:]), 0
	kmers, values = kmers[:len(ids)], values[:len(ids)]
	for i, id := range ids {
		if values[i] == 0 {
			return false
		}
		toKmers.PutUint64(8*n, kmers[i])
		toValues.PutUint32(4*n, values[i])
		n += mem.Bit(int(id) == known+n)
	}
	return true
}

// findChains cuts the k-mers into chains.
func (g *graph) findChains() {
	g.table.Reset(len(g.kmers) + len(g.kmers)/8)
	g.ids, g.degrees = mem.Resize(g.ids, len(g.kmers)), g.degrees[:0]
	for first := 0; first < len(g.kmers); first += chunk {
		g.touchNodes(first, min(first+chunk, len(g.kmers)))
	}
	g.chains = g.chains[:0]
	for first := 0; first < len(g.ids); first += chunk {
		chains, n := mem.Grow(g.chains, chunk+1), len(g.chains)
		to, degrees := mem.UncheckedOf(chains), mem.Unchecked(g.degrees)
		for i, id := range g.ids[first:min(first+chunk, len(g.ids))] {
			to.PutUint32(4*n, uint32(first+i))
			n += mem.Bit(uint32(degrees.Byte(int(id>>1)))<<1|id&1 != 2<<1|1)
		}
		g.chains = chains[:n]
	}
	g.chains = append(g.chains, uint32(len(g.kmers)))
}

// touchNodes counts the ends of some k-mers at their nodes. It leaves in ids
// twice the first node of each, plus 1 if the k-mer before arrives there.
func (g *graph) touchNodes(first, end int) {
	var nodes [2*chunk + 1]uint64 // the first node of each k-mer, then the last ones that no next k-mer shares
	var ids [2 * chunk]uint32
	kmers, joined := g.kmers[first:end], g.ids[first:end]
	to, n, prefix, unused := mem.UncheckedOf(nodes[:]), len(kmers), g.prefix, g.unused&63
	arrives, last := uint64(1), uint64(0) // the k-mer before: its last k-1 bases, and their node
	if first > 0 {
		arrives = g.kmers[first-1] << 2
		last = min(arrives, g.reverse(g.kmers[first-1])&prefix)
	}
	for i, x := range kmers {
		reverse := packed.ReverseWord(x) << unused
		leaves, opposite := x&prefix, reverse<<2
		shared := mem.Bit(leaves == arrives) & mem.Bit(leaves != opposite)
		to.PutUint64(8*i, min(leaves, opposite))
		to.PutUint64(8*n, last)
		n += 1 - shared
		joined[i], arrives, last = uint32(shared), x<<2, min(x<<2, reverse&prefix)
	}
	// No k-mer comes before the very first, so its slot serves the very last.
	if first == 0 {
		x := g.kmers[len(g.kmers)-1]
		nodes[len(kmers)] = min(x<<2, g.reverse(x)&prefix)
	}
	g.table.Add(nodes[:n], ids[:n])

	old := len(g.degrees)
	g.degrees = mem.Grow(g.degrees, n)[:len(g.table.Keys)]
	degrees := g.degrees
	clear(degrees[old:])
	for i, id := range ids[:len(joined)] {
		degrees[id] += 1 + uint8(joined[i])
		joined[i] |= id << 1
	}
	for _, id := range ids[len(joined):n] {
		degrees[id]++
	}
}

// link finds the arc that follows each arc.
func (g *graph) link() {
	chains := len(g.chains) - 1
	g.table.Reset(2 * chains)
	g.next = mem.Resize(g.next, 2*chains)
	for first := 0; first < chains; first += chunk {
		g.findPorts(g.chains[first:min(first+chunk, chains)+1], g.next[2*first:])
	}

	g.ports = mem.Resize(g.ports, 2*len(g.table.Keys))
	next, ports := g.next, g.ports
	for i := range ports {
		ports[i] = none
	}
	for arc, port := range next {
		taken := -uint32(mem.Bit(ports[port] != none))
		ports[port] = uint32(arc)&^taken | many&taken
	}
	// follow returns the arc after the one whose reverse leaves by the port.
	follow := func(port uint32) uint32 {
		arc := ports[port^1]
		return arc | -uint32(mem.Bit(max(arc, ports[port]) >= many))
	}
	for arc := 0; arc+1 < len(next); arc += 2 {
		next[arc], next[arc+1] = follow(next[arc+1]), follow(next[arc])
	}
}

// findPorts sets those by which the arcs of some chains leave.
func (g *graph) findPorts(bounds, ports []uint32) {
	var nodes [2 * chunk]uint64
	var ids [2 * chunk]uint32
	ports = ports[:2*len(bounds)-2]
	for i := range len(bounds) - 1 {
		first, last := g.kmers[bounds[i]], g.kmers[bounds[i+1]-1]
		a, b := first&g.prefix, g.reverse(first)<<2
		c, d := g.reverse(last)&g.prefix, last<<2
		nodes[2*i], nodes[2*i+1] = min(a, b), min(c, d)
		ports[2*i], ports[2*i+1] = uint32(mem.Bit(b < a)), uint32(mem.Bit(d < c))
	}
	g.table.Add(nodes[:len(ports)], ids[:len(ports)])
	for i := range ports {
		ports[i] |= 2 * ids[i]
	}
}
