package graph

import (
	"errors"

	"obikmer/lib/internal/run/debruijn"
	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

// The hash of an open end's k-mer gives it one of the first waves, and a shard.
// A piece waits for the earlier of its ends. In that wave it meets the piece
// that shares the end, and the two wait on as one. An end whose wave has passed
// is due in every later one; of two that are due, a piece takes the one that the
// wave's own hash puts first. So no shard of a wave depends on another, and
// each later wave joins a third of what is left.
const (
	waveBits = 4
	waves    = 1 << waveBits

	// shardBytes of runs make a shard that the second-level cache nearly holds.
	shardBytes = 8 << 20
)

// glue joins pieces into unitigs.
type glue struct {
	*builder
	shardBits  int
	waiting    *buckets // by wave and shard; the later waves take turns at two places
	unitigBits int
	finished   *buckets // by the top of the hash of their first k-mer
}

// newGlue sizes the buckets by the bytes of all runs, which bound those of the pieces.
func (b *builder) newGlue(bytes int64) *glue {
	share := b.crew.Memory / int64(b.workers)
	g := &glue{builder: b}
	g.shardBits = bucketBits(bytes/min(shardBytes, share/2), 4*int64(b.workers), max(b.Memory>>22, 1<<9))
	g.unitigBits = bucketBits(bytes/min(shardBytes/2, share/16), 4*int64(b.workers), max(b.Memory>>19, 1<<12))
	g.waiting = newBuckets(b.file, (waves+2)<<g.shardBits, b.Memory/8, b.workers)
	g.finished = newBuckets(b.file, 1<<g.unitigBits, b.Memory/16, b.workers)
	return g
}

// firstShard returns the bucket of a wave's shard 0.
func (g *glue) firstShard(wave int) int { return min(wave, waves+wave%2) << g.shardBits }

// due returns the end that a piece waits with, its canonical k-mer, and the wave, from the given one on.
func (c coding) due(p *piece, from int) (end int, key uint64, wave int) {
	rank := func(end int) (key, rank uint64) {
		key = min(p.starts[end], c.reverse(p.starts[end]))
		hash := kmer.Hash(key)
		wave, closed := max(uint64(from), hash>>(64-waveBits)), uint64(^p.open)>>end&1
		return key, wave<<48 | (hash^hash>>29)*((2*wave+1)*0x9e3779b97f4a7c15)>>16 | -closed
	}
	firstKey, first := rank(0)
	lastKey, last := rank(1)
	end = mem.Bit(last < first)
	return end, firstKey ^ (firstKey^lastKey)&-uint64(end), int(min(first, last) >> 48)
}

// filer sends one worker's pieces on.
type filer struct {
	*glue
	from                  int // the first wave to come
	toWaiting, toFinished *dealer
	splicer               splicer
	item                  []byte
}

func (g *glue) newFiler(from int) *filer {
	return &filer{glue: g, from: from, splicer: splicer{coding: g.coding, vault: &g.vault}}
}

// work calls fn, which may file.
func (f *filer) work(fn func() error) error {
	f.toWaiting, f.toFinished = f.waiting.hire(), f.finished.hire()
	err := fn()
	return firstError(err, f.toWaiting.dismiss(), f.toFinished.dismiss())
}

func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// file puts a piece with those that wait, after a byte for its end, or with the unitigs if it is closed.
func (f *filer) file(p *piece) error {
	if !p.long && p.kmers >= longBases {
		stored := *p
		f.splicer.begin()
		f.splicer.add(p, false, 0, p.kmers+uint64(f.coding.k)-1)
		if err := f.splicer.end(&stored); err != nil {
			return err
		}
		f.put(&stored)
		return nil
	}
	f.put(p)
	return nil
}

func (f *filer) put(p *piece) {
	if p.open == 0 {
		f.item = f.coding.appendPiece(f.item[:0], p)
		f.toFinished.put(int(orderOf(p)>>(64-f.unitigBits)), f.item)
		return
	}
	end, key, wave := f.coding.due(p, f.from)
	f.item = f.coding.appendPiece(append(f.item[:0], byte(end)), p)
	f.toWaiting.put(f.firstShard(wave)+int(key*0xd6e8feb86659fd93>>(64-f.shardBits)), f.item)
}

// run takes wave after wave until no piece is open.
func (g *glue) run() error {
	for wave := 0; ; wave++ {
		first := g.firstShard(wave)
		if err := g.waiting.gather(first, first+1<<g.shardBits); err != nil {
			return err
		}
		var shards []int
		for shard := first; shard < first+1<<g.shardBits; shard++ {
			if items, _ := g.waiting.size(shard); items > 0 {
				shards = append(shards, shard)
			}
		}
		switch {
		case len(shards) == 0 && wave >= waves:
			return firstError(g.waiting.seal(), g.finished.seal())
		case wave > maxWaves:
			return errUnglued
		}
		need := func(job *schedule.Job) int64 {
			items, bytes := g.waiting.size(shards[job.Task])
			return bytes + items*(intern.BytesPerKey+28)
		}
		err := g.each(len(shards), schedule.Plan{Need: need, NewWorker: func() schedule.Worker {
			j := &joiner{filer: g.newFiler(wave + 1)}
			return func(job *schedule.Job) error {
				if err := g.fit(job, need(job)); err != nil {
					return err
				}
				return j.work(func() error { return j.joinShard(shards[job.Task]) })
			}
		}}, false)
		if err != nil {
			return err
		}
	}
}

// maxWaves is far more than any graph takes, as each leaves two thirds.
const maxWaves = 1000

var errUnglued = errors.New("internal error: a piece of a unitig has no neighbour; report it")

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
	for i, rest := 0, j.data; len(rest) > 0; i++ {
		end := rest[0] & 1
		j.offsets[i], rest = len(j.data)-len(rest), j.coding.nextPiece(rest[1:], &j.a)
		j.keys[i] = min(j.a.starts[end], j.coding.reverse(j.a.starts[end]))
	}
	j.table.Reset(len(j.keys) * 3 / 4)
	j.table.Add(j.keys, j.ids)

	j.alone = mem.Grow(j.alone[:0], len(j.table.Keys))
	for i, id := range j.ids {
		if int(id) == len(j.alone) {
			j.alone = append(j.alone, j.offsets[i])
			continue
		}
		if err := j.join(j.data[j.alone[id]:], j.data[j.offsets[i]:]); err != nil {
			return err
		}
		j.alone[id] = -1
	}
	for _, offset := range j.alone {
		if offset >= 0 {
			j.coding.nextPiece(j.data[offset+1:], &j.a)
			j.put(&j.a)
		}
	}
	return nil
}

// join reads the first piece toward its end, and the second away from its own.
func (j *joiner) join(first, second []byte) error {
	a, b, p, k := &j.a, &j.b, &j.joined, uint64(j.coding.k)
	j.coding.nextPiece(first[1:], a)
	j.coding.nextPiece(second[1:], b)
	farA, farB := ^first[0]&1, ^second[0]&1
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
