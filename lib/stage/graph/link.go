package graph

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/run/hashsort"
	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

// An arc is a unitig on one strand: twice its number, plus 1 if it is reversed.
// Ends and links are both pairs of words:
//
//	end   the node where an arc starts, plus 1 if it lies reversed; the arc, under its bucket
//	link  an arc; one that follows it
const (
	pairSize = 16
	arcBits  = 44
)

// orderOf returns the hash that orders unitigs: that of the first k-mer of the strand that is written.
func orderOf(p *piece) uint64 { return kmer.Hash(min(p.starts[0], p.starts[1])) }

// flipped reports whether a unitig is written on the other strand than its piece has.
func flipped(p *piece) bool { return p.starts[1] < p.starts[0] }

// catalog is the buckets of unitigs.
type catalog struct {
	*buckets
	firsts []uint64 // the number of each bucket's first unitig, then that of unitigs
}

func newCatalog(unitigs *buckets) *catalog {
	c := &catalog{unitigs, make([]uint64, len(unitigs.lists)+1)}
	for i := range unitigs.lists {
		items, _ := unitigs.size(i)
		c.firsts[i+1] = c.firsts[i] + uint64(items)
	}
	return c
}

// need returns the bytes that a lister takes for a bucket.
func (c *catalog) need(i int) int64 {
	items, bytes := c.size(i)
	return bytes + items*(16+hashsort.BytesPerItem)
}

// lister reads a bucket of unitigs in order.
type lister struct {
	coding
	data    []byte
	offsets []int
	hashes  []uint64
	sorter  hashsort.Sorter
	unitig  piece
}

func (l *lister) each(c *catalog, i int, fn func(number uint64, unitig *piece) error) (err error) {
	if l.data, err = c.load(i, l.data); err != nil {
		return err
	}
	n, shared := int(c.firsts[i+1]-c.firsts[i]), bits.Len(uint(len(c.lists)-1))
	l.offsets, l.hashes = mem.Resize(l.offsets, n), mem.Resize(l.hashes, n)
	tops := l.sorter.Hashes(n)
	for j, offset := 0, 0; j < n; j++ {
		l.pieceAt(l.data[offset:], &l.unitig)
		l.offsets[j], offset = offset, offset+l.sizeAt(l.data[offset:])
		l.hashes[j] = orderOf(&l.unitig)
		tops[j] = uint32(l.hashes[j] << shared >> 32)
	}
	for rank, j := range l.sorter.Sort(func(a, b uint32) bool { return l.hashes[a] < l.hashes[b] }) {
		l.pieceAt(l.data[l.offsets[j]:], &l.unitig)
		if err := fn(c.firsts[i]+uint64(rank), &l.unitig); err != nil {
			return err
		}
	}
	return nil
}

func (d *dealer) putPair(bucket int, first, second uint64) {
	pair := d.room(bucket, pairSize)
	binary.LittleEndian.PutUint64(pair, first)
	binary.LittleEndian.PutUint64(pair[8:], second)
}

func pairAt(data []byte, i int) (first, second uint64) {
	pair := data[i*pairSize:][:pairSize]
	return binary.LittleEndian.Uint64(pair), binary.LittleEndian.Uint64(pair[8:])
}

// link returns the links from the arcs of each bucket of unitigs.
func (b *builder) link(unitigs *catalog) (*buckets, error) {
	n := len(unitigs.lists)
	ends, links := newBuckets(b.file, n, b.Memory/8, b.workers), newBuckets(b.file, n, b.Memory/8, b.workers)
	need := func(job *schedule.Job) int64 { return unitigs.need(job.Task) }
	err := b.each(n, schedule.Plan{Need: need, NewWorker: func() schedule.Worker {
		l := &lister{coding: b.coding}
		return func(job *schedule.Job) error {
			if err := b.fit(job, need(job)); err != nil {
				return err
			}
			to := ends.hire()
			return firstError(l.dealEnds(unitigs, job.Task, to), to.dismiss())
		}
	}}, false)
	if err = firstError(err, ends.seal()); err != nil {
		return nil, err
	}

	pairingNeed := func(job *schedule.Job) int64 {
		items, bytes := ends.size(job.Task)
		return bytes + items*(intern.BytesPerKey+20)
	}
	err = b.each(n, schedule.Plan{Need: pairingNeed, NewWorker: func() schedule.Worker {
		p := &pairer{coding: b.coding}
		return func(job *schedule.Job) error {
			if err := b.fit(job, pairingNeed(job)); err != nil {
				return err
			}
			to := links.hire()
			return firstError(p.pair(ends, job.Task, to), to.dismiss())
		}
	}}, false)
	return links, firstError(err, links.seal())
}

// strands returns the first k-1 bases of a k-mer, and their reverse complement.
func (c coding) strands(x uint64) (forward, reverse uint64) {
	node := packed.NewRoller(x, c.k-1)
	return node.Forward, node.Reverse
}

// dealEnds sends the arcs of a bucket of unitigs to the buckets of the nodes where they start.
func (l *lister) dealEnds(unitigs *catalog, i int, to *dealer) error {
	return l.each(unitigs, i, func(number uint64, unitig *piece) error {
		for end, start := range unitig.starts {
			forward, reverse := l.strands(start)
			node, arc := min(forward, reverse), 2*number+uint64(end^mem.Bit(flipped(unitig)))
			bucket, _ := bits.Mul64(kmer.Hash(node), uint64(len(to.lists)))
			to.putPair(int(bucket), node|uint64(mem.Bit(reverse < forward)), uint64(i)<<arcBits|arc)
		}
		return nil
	})
}

// pairer is a worker that links the arcs of a bucket of nodes.
type pairer struct {
	coding
	data    []byte
	nodes   []uint64
	ids     []uint32
	table   intern.Table
	latest  []int32 // by node: its last end so far, or -1
	earlier []int32 // by end: the one before it at its node, or -1
}

// pair links two arcs that leave a node on opposite strands: each follows the reverse of the other.
func (p *pairer) pair(ends *buckets, bucket int, to *dealer) (err error) {
	if p.data, err = ends.load(bucket, p.data); err != nil {
		return err
	}
	ends.empty(bucket)
	n := len(p.data) / pairSize
	p.nodes, p.ids, p.earlier = mem.Resize(p.nodes, n), mem.Resize(p.ids, n), mem.Resize(p.earlier, n)
	for i := range p.nodes {
		node, _ := pairAt(p.data, i)
		p.nodes[i] = node &^ 1
	}
	p.table.Reset(n / 2)
	p.table.Add(p.nodes, p.ids)
	p.latest = slices.Grow(p.latest[:0], n)

	link := func(from, next uint64) { to.putPair(int(from>>arcBits), from&(1<<arcBits-1)^1, next&(1<<arcBits-1)) }
	for i, id := range p.ids {
		if int(id) == len(p.latest) {
			p.latest = append(p.latest, -1)
		}
		node, arc := pairAt(p.data, i)
		forward, reverse := p.strands(node)
		palindrome := forward == reverse
		if palindrome {
			link(arc, arc)
		}
		for j := p.latest[id]; j >= 0; j = p.earlier[j] {
			if otherNode, other := pairAt(p.data, int(j)); otherNode != node || palindrome {
				link(arc, other)
				link(other, arc)
			}
		}
		p.earlier[i], p.latest[id] = p.latest[id], int32(i)
	}
	return nil
}
