package unitig

import (
	"fmt"
	"slices"

	"obikmer/lib/internal/intern"
	"obikmer/lib/internal/mem"
	"obikmer/lib/internal/order"
	"obikmer/lib/internal/pipeline"
	"obikmer/lib/internal/record"
)

// The graph's nodes are canonical (k-1)-mers and its edges are the k-mers.
//
// An arc is a k-mer on one strand: twice its number, plus 1 if reversed. A port
// is a node on one strand, numbered likewise. An arc leaves by the port of its
// first k-1 bases, and arrives opposite the port by which its reverse leaves.
// A node that is its own reverse complement uses only its even port, so no
// unitig passes through it, which would repeat a k-mer.
const (
	none = ^uint32(0)     // no arc
	many = ^uint32(0) - 1 // more than one

	maxKmers = 1<<30 - 1<<12 // keeps ports below many
	chunk    = 512
)

type graph struct {
	k      int
	table  intern.Table // numbers the k-mers, then the nodes
	ratio  pipeline.Ratio
	ids    []uint32
	kmers  []uint64
	values []uint32 // by k-mer
	next   []uint32 // by arc: first its port, then the arc that follows it in a unitig, or none
	ports  []uint32 // the arc that leaves by each, or none or many

	path    []uint32 // the arcs of all unitigs
	unitigs []unitig
	sorter  order.Sorter
	packed  []byte
}

// need bounds the bytes for a graph of distinct k-mers from so many records.
// A record adds at most one more node than k-mers; unitigs are fewer than
// records but for branches, which are rare enough for the slack to cover.
func need(kmers, records int64) int64 {
	ends := min(kmers, records)
	return (kmers+ends)*(intern.BytesPerKey+9) + kmers*(12+6+9+5) + ends*(24+order.BytesPerItem)
}

// load numbers the distinct k-mers.
func (g *graph) load(job *pipeline.Job) error {
	g.table.Reset(int(min(g.ratio.Guess(job.Kmers), job.Memory/256)))
	g.values = g.values[:0]
	seen := int64(0)
	err := job.Each(func(b *record.Batch) error {
		g.ids = slices.Grow(g.ids[:0], b.Total)[:b.Total]
		g.table.Add(b.Kmers(), g.ids)
		g.values = mem.Grow(g.values, b.Total)[:len(g.table.Keys)]
		values, ids := g.values, g.ids
		for i, value := range b.Values()[:len(ids)] {
			if value == 0 {
				return fmt.Errorf("%w: a k-mer is still marked", record.ErrMalformed)
			}
			values[ids[i]] = value
		}
		distinct := int64(len(values))
		if seen += int64(b.Total); distinct > maxKmers {
			return fmt.Errorf("partition %d has over %d k-mers; scatter again with a larger -p", job.Partition, maxKmers)
		}
		if need(distinct, job.Records*seen/job.Kmers) <= job.Memory {
			return nil
		}
		// Records come in hash order, so the rest adds k-mers at this rate or a lower one.
		return job.Fit(need(int64(float64(distinct)/float64(seen)*float64(job.Kmers))+1, job.Records))
	})
	g.ratio.Learn(int64(len(g.values)), job.Kmers)
	g.kmers, g.table.Keys = g.table.Keys, g.kmers
	return err
}

// link finds the arc that follows each arc.
func (g *graph) link() {
	g.table.Reset(len(g.kmers) + len(g.kmers)/8)
	g.next = mem.Resize(g.next, 2*len(g.kmers))
	for first := 0; first < len(g.kmers); first += chunk {
		g.findPorts(g.kmers[first:min(first+chunk, len(g.kmers))], g.next[2*first:])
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

// findPorts sets those by which the arcs of some k-mers leave.
func (g *graph) findPorts(kmers []uint64, ports []uint32) {
	// Neighbouring k-mers share a node, and the table is slow to meet a key it
	// has only just stored, so the two ends of the k-mers go in separate halves.
	var nodes [2 * chunk]uint64
	var ids [2 * chunk]uint32
	n, unused, prefix := len(kmers), uint(64-2*g.k)&63, ^uint64(0)<<(uint(66-2*g.k)&63)
	ports = ports[:2*n]
	for i, forward := range kmers {
		reverse := record.ReverseWord(forward) << unused
		a, b := forward&prefix, reverse<<2
		c, d := reverse&prefix, forward<<2
		nodes[i], nodes[n+i] = min(a, b), min(c, d)
		ports[2*i], ports[2*i+1] = uint32(mem.Bit(b < a)), uint32(mem.Bit(d < c))
	}
	g.table.Add(nodes[:2*n], ids[:2*n])
	for i := range n {
		ports[2*i] |= 2 * ids[i]
		ports[2*i+1] |= 2 * ids[n+i]
	}
}

// oriented returns the k-mer as an arc reads it.
func (g *graph) oriented(arc uint32) uint64 {
	x := g.kmers[arc>>1]
	reverse := record.ReverseWord(x) << (uint(64-2*g.k) & 63)
	return x ^ (x^reverse)&-uint64(arc&1)
}
