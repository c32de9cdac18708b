package unitig

import (
	"runtime"
	"slices"

	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

// spellKmers is how many k-mers go to the sink at a time.
const spellKmers = 1024

// speller collects records without values, and the values apart.
type speller struct {
	data    [(spellKmers+record.MaxBases)*(record.HeaderSize+8) + record.Slack]byte
	values  [spellKmers + record.MaxBases + record.Slack]uint32
	records []record.Ref
	size    int
	kmers   int
}

// write gives the unitigs to the sink, by the hash of their first k-mer.
func (g *graph) write(sink *schedule.Sink) {
	hashes := g.sorter.Hashes(len(g.unitigs))
	for i, u := range g.unitigs {
		hashes[i] = uint32(kmer.Hash(u.first) >> 32)
	}
	sorted := g.sorter.Sort(func(i, j uint32) bool { return kmer.Hash(g.unitigs[i].first) < kmer.Hash(g.unitigs[j].first) })
	for some := range slices.Chunk(sorted, 64) {
		g.fetch(some)
		for _, i := range some {
			g.spell(g.unitigs[i], sink)
		}
	}
	g.speller.flush(sink)
}

// fetch brings some unitigs into the cache. Its misses overlap, as those of spell cannot.
func (g *graph) fetch(unitigs []uint32) {
	var starts [64]uint32
	for i, u := range unitigs {
		starts[i] = g.unitigs[u].start
	}
	for i, start := range starts[:len(unitigs)] {
		starts[i] = g.path[start].from >> 1
	}
	var sum uint64
	for _, first := range starts[:len(unitigs)] {
		sum += g.kmers[first] + g.kmers[min(int(first)+8, len(g.kmers)-1)] + uint64(g.values[first])
	}
	runtime.KeepAlive(sum)
}

// spell adds the records of a unitig. A k-mer holds the last bases of up to
// k-3 before it and the three that may share their first byte, so one store
// spells that many.
func (g *graph) spell(u unitig, sink *schedule.Sink) {
	out, k := &g.speller, g.k
	to := mem.Unchecked(out.data[:])
	left, flip := int(u.stretches>>1), u.stretches&1
	at, step := int(u.start)+int(flip)*(left-1), 1-2*int(flip)
	s := g.path[at].flipped(flip)
	for count, first := uint32(1), u.first; ; count, first = 0, g.oriented(s.from) {
		offset, n := out.size+record.HeaderSize, 0
		to.PutBases(offset, first)
		for left > 0 && n < record.MaxKmers(k) {
			take, bases := min(int(s.kmers), k-3, record.MaxKmers(k)-n), n+k-1
			to.PutBases(offset+bases>>2, g.oriented(s.at(take-1))<<(uint(2*(k-take-bases&3))&63))
			values, from, direction := out.values[out.kmers+n:][:take], int(s.from>>1), s.step()
			for i := range values {
				values[i] = g.values[from]
				from += direction
			}
			n += take
			if s = (stretch{s.at(take), s.kmers - uint32(take)}); s.kmers == 0 {
				if left, at = left-1, at+step; left > 0 {
					s = g.path[at].flipped(flip)
				}
			}
		}
		to.PutUint32(out.size, count<<8|uint32(n))
		out.size, out.kmers = offset+record.BaseBytes(n, k), out.kmers+n
		out.records = append(out.records, record.Ref{Offset: uint32(offset), End: uint32(out.size), Kmers: uint32(n), Count: count})
		if out.kmers >= spellKmers {
			out.flush(sink)
		}
		if left == 0 {
			return
		}
	}
}

func (s *speller) flush(sink *schedule.Sink) {
	sink.Valued(s.data[:s.size], s.records, s.values[:s.kmers])
	s.records, s.size, s.kmers = s.records[:0], 0, 0
}
