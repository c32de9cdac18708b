package graph

import (
	"obikmer/lib/internal/run/debruijn"
	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/sys/mem"
)

// ahead is how many pairs early their pieces are fetched.
const ahead = 8

// joiner is a worker of one wave.
type joiner struct {
	*filer
	data    []byte
	offsets []int // of the pieces
	keys    []uint64
	ids     []uint32
	table   intern.Table
	alone   []int // by key: the offset of the piece that has no partner yet, or -1

	a, b, joined, cycle piece
	cycles              splicer
}

// joinShard joins the pieces that wait with the same k-mer, and files all again.
func (j *joiner) joinShard(shard int) (err error) {
	items, _ := j.waiting.size(shard)
	if j.data, err = j.waiting.load(shard, j.data); err != nil {
		return err
	}
	j.waiting.empty(shard)
	j.offsets, j.keys, j.ids = mem.Resize(j.offsets, int(items)), mem.Resize(j.keys, int(items)), mem.Resize(j.ids, int(items))
	offset := 0
	for i := range j.offsets {
		j.offsets[i], j.keys[i] = offset, j.coding.keyAt(j.data[offset:])
		offset += j.coding.sizeAt(j.data[offset:])
	}
	j.table.Reset(len(j.keys) * 3 / 4)
	j.table.Add(j.keys, j.ids)

	// A key has one piece or two. Of two, the later is listed, and the earlier no longer counts as alone.
	j.alone = mem.Resize(j.alone, len(j.table.Keys)+1)
	alone, offsets, ids, known, pairs := j.alone, j.offsets, j.ids, 0, 0
	for i, id := range ids {
		fresh := mem.Bit(int(id) == known)
		alone[known], offsets[pairs], ids[pairs] = offsets[i], offsets[i], id
		known, pairs = known+fresh, pairs+1-fresh
	}
	for i, id := range ids[:pairs] {
		if i+ahead < pairs {
			mem.Prefetch(j.data, uint64(alone[ids[i+ahead]]), uint64(offsets[i+ahead]))
		}
		if err := j.join(j.data[alone[id]:], j.data[offsets[i]:]); err != nil {
			return err
		}
		alone[id] = -1
	}
	for _, offset := range alone[:known] {
		if offset >= 0 {
			j.coding.pieceAt(j.data[offset:], &j.a)
			j.put(&j.a)
		}
	}
	return nil
}

// join reads the first piece toward its end, and the second away from its own.
func (j *joiner) join(first, second []byte) error {
	a, b, p, k := &j.a, &j.b, &j.joined, uint64(j.coding.k)
	j.coding.pieceAt(first, a)
	j.coding.pieceAt(second, b)
	farA, farB := 1-waitsWith(first), 1-waitsWith(second)
	p.kmers, p.count, p.starts = a.kmers+b.kmers-1, a.count+b.count, [2]uint64{a.starts[farA], b.starts[farB]}
	p.open = a.open>>farA&1*debruijn.OpenFirst | b.open>>farB&1*debruijn.OpenLast
	p.samples = a.samples
	intersect(p.samples, b.samples)

	j.splicer.begin()
	j.splicer.add(a, farA == 1, 0, a.kmers+k-1)
	j.splicer.add(b, farB == 0, k, b.kmers-1)
	if err := j.splicer.end(p); err != nil {
		return err
	}
	if p.open == debruijn.OpenFirst|debruijn.OpenLast && p.starts[0] == j.coding.reverse(p.starts[1]) {
		j.cycles.coding, j.cycles.vault = j.coding, &j.vault
		if err := j.cycles.rotate(p, &j.cycle); err != nil {
			return err
		}
		p = &j.cycle
	}
	j.put(p)
	return nil
}
