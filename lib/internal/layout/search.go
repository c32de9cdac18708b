package layout

import (
	"math/bits"
	"slices"

	"obikmer/lib/internal/bbhash"
	"obikmer/lib/internal/packed"
	"obikmer/lib/internal/record"
	"obikmer/lib/kmer"
)

// Run is consecutive k-mers of a query that have one minimizer.
type Run struct {
	Partition *Partition
	Hash      uint64 // of the minimizer
	At        uint32 // the first k-mer's first base
	Kmers     uint32
	Out       uint32 // where the first k-mer's value goes
}

// batch is how many lookups go through each step together. A step loads for
// all of them before the next uses what was loaded, so that cache misses overlap.
const batch = bbhash.Batch

// Searcher looks runs up. Each goroutine needs its own.
type Searcher struct {
	spec   *Spec
	query  []byte
	values []uint32

	probes  [batch]bbhash.Probe
	runs    [batch]Run
	places  [batch]place
	shapes  *shapeTable
	crowded []crowdedRun
	sink    byte // keeps loads alive that only warm the cache
}

// place is where a lookup has got to.
type place struct{ key, at, end uint64 }

// NewSearcher returns a searcher for the partitions of a collection.
func NewSearcher(spec *Spec) *Searcher {
	return &Searcher{spec: spec, shapes: spec.shapes()}
}

// Empty reports whether the partition has no k-mer, and so is not to be searched.
func (p *Partition) Empty() bool { return p.kmers == 0 }

// Search sets the value of every k-mer of the runs that is present. All must be
// 0 beforehand. packed.Pad bytes must follow the query's bases.
func (s *Searcher) Search(query []byte, runs []Run, values []uint32) {
	s.query, s.values, s.crowded = query, values, s.crowded[:0]
	if s.spec.Layout == Compact {
		s.searchBuckets(runs)
		return
	}
	// Each round answers at least the first k-mer of every run in the batch.
	for live := 0; live > 0 || len(runs) > 0; {
		added := copy(s.runs[live:], runs)
		runs, live = runs[added:], live+added
		s.hashFirsts(s.runs[:live])
		if s.spec.Layout == Refs {
			s.followUnitigs(s.runs[:live])
		} else {
			s.matchFingerprints(s.runs[:live])
		}
		n := 0
		for _, r := range s.runs[:live] {
			s.runs[n] = r
			n += int(min(r.Kmers, 1))
		}
		live = n
	}
}

func (r *Run) skip(n uint32) { r.At, r.Kmers, r.Out = r.At+n, r.Kmers-n, r.Out+n }

// hashFirsts finds the slot of each run's first k-mer, and leaves the slot's
// field in places. Without a slot it leaves that of slot 0.
func (s *Searcher) hashFirsts(runs []Run) {
	k := s.spec.K
	mask, probes, places := top(uint64(k)), s.probes[:len(runs)], s.places[:len(runs)]
	for i := range runs {
		probes[i].Table = &runs[i].Partition.hash
		probes[i].Key = kmer.Canonical(packed.Bases(s.query, uint64(runs[i].At))&mask, k)
	}
	bbhash.Find(probes)
	for i := range runs {
		slot := uint64(max(int32(probes[i].Slot), 0))
		places[i].key = runs[i].Partition.fields.At(slot)
	}
}

func (s *Searcher) matchFingerprints(runs []Run) {
	for i := range runs {
		s.sink += runs[i].Partition.values.touch(uint64(max(int32(s.probes[i].Slot), 0)))
	}
	for i := range runs {
		r, probe := &runs[i], &s.probes[i]
		if probe.Slot != bbhash.None && s.places[i].key == fingerprint(probe.Key, r.Partition.fields.Width) {
			r.Partition.values.read(s.values[r.Out:r.Out+1], uint64(probe.Slot))
		}
		r.skip(1)
	}
}

// followUnitigs compares each run's first k-mer with the one that its slot
// refers to, and from a match goes on along the unitig, on either strand.
func (s *Searcher) followUnitigs(runs []Run) {
	k, places := uint64(s.spec.K), s.places[:len(runs)]
	for i := range runs {
		index := places[i].key
		places[i].at = index + runs[i].Partition.ends.Rank(index)*(k-1)
	}
	sink := s.sink
	for i := range runs {
		p := runs[i].Partition
		sink += p.bases[places[i].at>>2] + p.bases[places[i].at>>2+8] + p.values.touch(places[i].key)
	}
	s.sink = sink
	mask := top(k)
	for i := range runs {
		r, index, at := &runs[i], places[i].key, places[i].at
		p, from := r.Partition, uint64(r.At)
		stored := packed.Bases(p.bases, at) & mask
		if kmer.Canonical(stored, int(k)) != s.probes[i].Key {
			r.skip(1)
			continue
		}
		// One comparison reaches 32 bases on; a longer run takes more rounds.
		more := min(uint64(r.Kmers)-1, 31)
		next := packed.Bases(s.query, from+k-1) << 2
		if more == 0 {
			p.values.read(s.values[r.Out:r.Out+1], index)
		} else if stored == packed.Bases(s.query, from)&mask {
			more = min(p.ends.Next(index, min(index+more, p.kmers-1))-index, sameBases(next, packed.Bases(p.bases, at+k-1)<<2))
			p.values.read(s.values[r.Out:][:more+1], index)
		} else {
			if more = min(more, index); more > 0 {
				if end := p.ends.Previous(index-1, index-more); p.ends.Bit(end) != 0 {
					more = index - 1 - end
				}
				more = min(more, sameBases(next, record.ReverseWord(packed.Bases(p.bases, at-more))<<((64-2*more)&63)))
			}
			out := s.values[r.Out:][:more+1]
			p.values.read(out, index-more)
			slices.Reverse(out)
		}
		r.skip(uint32(more) + 1)
	}
}

// sameBases returns how many bases x and y agree on from the top.
func sameBases(x, y uint64) uint64 { return uint64(bits.LeadingZeros64(x^y)) / 2 }
