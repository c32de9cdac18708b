package slots

import (
	"slices"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

// Run is what is left to answer of a query's run. The kernels know its offsets.
type Run struct {
	table     *bbhash.Table
	first     uint32 // slot of the table
	At        uint32 // the first k-mer's first base
	Kmers     uint32
	Out       uint32 // where the first k-mer's value goes
	Partition uint32
}

// Skip takes n k-mers off the start.
func (r *Run) Skip(n uint32) { r.At, r.Kmers, r.Out = r.At+n, r.Kmers-n, r.Out+n }

// Batch is how many lookups go through each step together. A step loads for
// all of them before the next uses what was loaded, so that cache misses overlap.
const Batch = bbhash.Batch

// admitted is how many runs have their shards found together.
const admitted = 4 * Batch

// Finder finds the slots of a query's k-mers. Each goroutine needs its own.
type Finder struct {
	K      int
	Hashes []Hash // by partition

	waiting [admitted]Run
	tables  [admitted]bbhash.Table
	runs    [Batch]Run
	probes  [Batch]bbhash.Probe
}

// Search goes in rounds. In each it gives answer some runs, with the slot of
// each one's first k-mer; answer must skip that k-mer, and may skip more.
func (f *Finder) Search(q *layout.Query, answer func([]Run, []bbhash.Probe)) {
	mask := packed.Top(uint64(f.K))
	for some := range slices.Chunk(q.Runs, admitted) {
		waiting := f.admit(q, some)
		for live := 0; live > 0 || len(waiting) > 0; {
			added := copy(f.runs[live:], waiting)
			runs, probes := f.runs[:live+added], f.probes[:live+added]
			for i := range runs {
				r, p := &runs[i], &probes[i]
				p.Table, p.First, p.Key = r.table, r.first, kmer.Canonical(packed.Bases(q.Bases, uint64(r.At))&mask, f.K)
			}
			bbhash.Find(probes)
			answer(runs, probes)
			waiting, live = waiting[added:], 0
			for _, r := range runs {
				runs[live] = r
				live += mem.Bit(r.Kmers > 0)
			}
		}
	}
}

// admit returns the runs whose partition has k-mers, each with its shard.
func (f *Finder) admit(q *layout.Query, from []scan.Run) []Run {
	n, sharded := 0, false
	for _, r := range from {
		partition := uint32(r.Hash) & uint32(len(f.Hashes)-1)
		h := &f.Hashes[partition]
		f.waiting[n] = Run{table: &h.whole, At: r.Start, Kmers: r.Kmers, Out: r.Start >> (q.Spacing & 31), Partition: partition}
		if h.shards > 1 {
			number := shardOf(r.Hash, h.shards)
			mem.Prefetch(h.bounds, 8*number, 8*number+15)
			mem.Prefetch(q.Bases, uint64(r.Start/4), uint64(r.Start/4+16))
			f.waiting[n].table, f.waiting[n].first, sharded = nil, uint32(number), true
		}
		n += mem.Bit(h.shards > 0)
	}
	if sharded {
		f.loadShards(f.waiting[:n], q.Cold)
	}
	return f.waiting[:n]
}

// loadShards gives a table to each run that has only its shard's number.
func (f *Finder) loadShards(runs []Run, cold bool) {
	for i := range runs {
		if r, h := &runs[i], &f.Hashes[runs[i].Partition]; r.table == nil {
			if cold {
				h.pages.Verify(h.bounds[8*uint64(r.first):][:16])
			}
			table, _ := h.shard(uint64(r.first))
			if mem.Prefetch(table, 0, 40); cold {
				h.pages.Verify(table)
			}
		}
	}
	for i := range runs {
		if r := &runs[i]; r.table == nil {
			table, first := f.Hashes[r.Partition].shard(uint64(r.first))
			var err error
			if f.tables[i], err = bbhash.Load(table); err != nil {
				panic(layout.ErrContent)
			}
			r.table, r.first = &f.tables[i], first
		}
	}
}
