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
	data     []byte
	offsets  []int // of the pieces
	keys     []uint64
	ids      []uint32
	table    intern.Table
	alone    []int // by key: the offset of the piece that has no partner yet, or -1
	partners []int // by pair: the offset of its earlier piece

	a, b, joined piece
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
	j.partners = mem.Resize(j.partners, pairs)
	partners := j.partners
	for i, id := range ids[:pairs] {
		partners[i], alone[id] = alone[id], -1
	}
	for i, partner := range partners {
		if i+ahead < pairs {
			mem.Prefetch(j.data, uint64(partners[i+ahead]), uint64(partners[i+ahead]+16))
		}
		if err := j.join(j.data[partner:], j.data[offsets[i]:]); err != nil {
			return err
		}
	}
	for _, offset := range alone[:known] {
		if offset < 0 {
			continue
		}
		if err := j.refile(j.data[offset:]); err != nil {
			return err
		}
	}
	return nil
}

// join reads the first piece toward its end, and the second away from its own.
func (j *joiner) join(first, second []byte) error {
	a, b, p, k := &j.a, &j.b, &j.joined, uint64(j.coding.k)
	j.coding.bareAt(first, a)
	j.coding.bareAt(second, b)
	farA, farB := 1-waitsWith(first), 1-waitsWith(second)
	p.kmers, p.count = a.kmers+b.kmers-1, a.count+b.count
	p.open = a.open>>farA&1*debruijn.OpenFirst | b.open>>farB&1*debruijn.OpenLast
	p.samples = a.samples
	intersect(p.samples, b.samples)

	j.splicer.begin()
	j.splicer.add(a, farA == 1, 0, a.kmers+k-1)
	j.splicer.add(b, farB == 0, k, b.kmers-1)
	if err := j.splicer.end(p); err != nil {
		return err
	}
	if p.wide() {
		j.coding.findStarts(a)
		j.coding.findStarts(b)
		p.starts = [2]uint64{a.starts[farA], b.starts[farB]}
	}
	return j.file(p)
}
