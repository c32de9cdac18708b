package layout

import (
	"math/bits"
	"slices"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

// Run is consecutive k-mers of a query that have one minimizer. The kernels
// know its offsets.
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

// Slack is how far past the bases of a query the kernels load.
const Slack = 32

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
	kernels kernelState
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
// 0 beforehand. Slack bytes must follow the query's bases, and
// values must have room for all runs: the kernels check neither.
func (s *Searcher) Search(query []byte, runs []Run, values []uint32) {
	s.query, s.values, s.crowded = query, values, s.crowded[:0]
	if s.spec.Layout == Compact {
		s.searchBuckets(runs)
		s.searchCrowded()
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

// hashFirsts finds the slot of each run's first k-mer.
func (s *Searcher) hashFirsts(runs []Run) {
	k := s.spec.K
	mask, probes := packed.Top(uint64(k)), s.probes[:len(runs)]
	for i := range runs {
		probes[i].Table = &runs[i].Partition.hash
		probes[i].Key = kmer.Canonical(packed.Bases(s.query, uint64(runs[i].At))&mask, k)
	}
	bbhash.Find(probes)
}

// readFields leaves the field of each run's slot in places, or without a slot
// that of slot 0.
func (s *Searcher) readFields(runs []Run) {
	probes, places := s.probes[:len(runs)], s.places[:len(runs)]
	for i := range runs {
		places[i].at = uint64(max(int32(probes[i].Slot), 0))
		runs[i].Partition.fields.Prefetch(places[i].at, 1)
	}
	for i := range runs {
		places[i].key = runs[i].Partition.fields.At(places[i].at)
	}
}

func (s *Searcher) matchFingerprints(runs []Run) {
	s.readFields(runs)
	for i := range runs {
		runs[i].Partition.values.fields.Prefetch(s.places[i].at, 1)
	}
	for i := range runs {
		r, probe := &runs[i], &s.probes[i]
		if probe.Slot != bbhash.None && s.places[i].key == fingerprint(probe.Key, r.Partition.fields.Width) {
			r.Partition.values.read(s.values[r.Out:r.Out+1], uint64(probe.Slot))
		}
		r.skip(1)
	}
}

// locateGo leaves in places the index and the first base of the k-mer that each
// run's slot refers to, or without a slot of some other k-mer.
func (s *Searcher) locateGo(runs []Run) {
	s.readFields(runs)
	overlap, places := uint64(s.spec.K-1), s.places[:len(runs)]
	for i := range runs {
		runs[i].Partition.ends.Prefetch(places[i].key)
	}
	for i := range runs {
		p, index := runs[i].Partition, places[i].key
		places[i].at = index + p.ends.Rank(index)*overlap
		mem.Prefetch(p.bases, places[i].at>>2, places[i].at>>2+8)
	}
}

// followUnitigs compares each run's first k-mer with the one that its slot
// refers to, and follows the unitigs of those that match.
func (s *Searcher) followUnitigs(runs []Run) {
	s.locate(runs)
	k, places, probes := s.spec.K, s.places[:len(runs)], s.probes[:len(runs)]
	mask := packed.Top(uint64(k))
	var hits [batch]uint8
	n := 0
	for i := range runs {
		stored := packed.Bases(runs[i].Partition.bases, places[i].at) & mask
		hit := mem.Bit(kmer.Canonical(stored, k) == probes[i].Key)
		hits[uint8(n)], places[i].end = uint8(i), stored
		n += hit
		runs[i].skip(uint32(1 - hit))
	}
	for _, i := range hits[:n] {
		runs[i].Partition.values.fields.Prefetch(places[i].key, 1)
	}
	for _, i := range hits[:n] {
		if r := &runs[i]; r.Kmers == 1 {
			r.Partition.values.read(s.values[r.Out:r.Out+1], places[i].key)
			r.Kmers = 0
		} else {
			s.follow(r, places[i].key, places[i].at, places[i].end)
		}
	}
}

// follow answers the run's first k-mer, which is stored at the given index and
// base, and as many more as go on along the unitig, on either strand.
func (s *Searcher) follow(r *Run, index, at, stored uint64) {
	p, k, from := r.Partition, uint64(s.spec.K), uint64(r.At)
	// One comparison reaches 31 bases on; a longer run takes more rounds.
	more := min(uint64(r.Kmers)-1, 31)
	next := packed.Bases(s.query, from+k-1) << 2
	if stored == packed.Bases(s.query, from)&packed.Top(k) {
		more = min(p.ends.Next(index, min(index+more, p.kmers-1))-index, sameBases(next, packed.Bases(p.bases, at+k-1)<<2))
		p.values.read(s.values[r.Out:][:more+1], index)
	} else {
		if more = min(more, index); more > 0 {
			if end := p.ends.Previous(index-1, index-more); p.ends.Bit(end) != 0 {
				more = index - 1 - end
			}
			more = min(more, sameBases(next, packed.ReverseWord(packed.Bases(p.bases, at-more))<<((64-2*more)&63)))
		}
		out := s.values[r.Out:][:more+1]
		p.values.read(out, index-more)
		slices.Reverse(out)
	}
	r.skip(uint32(more) + 1)
}

// sameBases returns how many bases x and y agree on from the top.
func sameBases(x, y uint64) uint64 { return uint64(bits.LeadingZeros64(x^y)) / 2 }
