package refs

import (
	"math/bits"
	"slices"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/index/slots"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

type index struct {
	Layout
	hashes     []slots.Hash
	partitions []partition
	views      []view
}

// view repeats in half a cache line what the kernel reads of a partition, at offsets that it knows.
type view struct {
	refs, ends, bases *byte
	kmers             uint32
	width             uint8
}

// NewIndex returns an index that has no partition loaded.
func (l Layout) NewIndex() layout.Index {
	return &index{l, make([]slots.Hash, 1<<l.P), make([]partition, 1<<l.P), make([]view, 1<<l.P)}
}

func (x *index) Load(number int, s *layout.Stored) error {
	if s.Kmers == 0 {
		return nil
	}
	p := &x.partitions[number]
	if err := p.load(x.Layout, s); err != nil {
		return err
	}
	x.views[number] = view{&p.refs.Bytes[0], &p.ends[0], &p.bases[0], uint32(p.kmers), uint8(p.refs.Width)}
	return x.hashes[number].Load(s, x.Version)
}

func (x *index) NewSearcher() layout.Searcher {
	return &searcher{index: x, finder: slots.Finder{K: x.K, Hashes: x.hashes}}
}

type searcher struct {
	*index
	*layout.Query
	finder slots.Finder
	places [slots.Batch]place
}

// place is the k-mer that a slot refers to. The kernel knows its offsets.
type place struct {
	index, at uint64 // among the k-mers, and among the bases
	stored    uint64
}

func (s *searcher) Search(q *layout.Query) {
	s.Query = q
	s.finder.Search(q, s.answer)
}

// answer compares each run's first k-mer with the one that its slot refers to,
// and follows the unitigs of those that match.
func (s *searcher) answer(runs []slots.Run, probes []bbhash.Probe) {
	for i := 0; s.Cold && i < len(runs); i++ {
		p := &s.partitions[runs[i].Partition]
		s.verifyKmer(p, min(uint64(probes[i].Slot), p.kmers-1))
	}
	s.locate(runs, probes)
	k, places, probes := s.K, s.places[:len(runs)], probes[:len(runs)]
	mask := packed.Top(uint64(k))
	var hits [slots.Batch]uint8
	n := 0
	for i := range runs {
		stored := packed.Bases(s.partitions[runs[i].Partition].bases, places[i].at) & mask
		hit := mem.Bit(kmer.Canonical(stored, k) == probes[i].Key) & mem.Bit(probes[i].Slot != bbhash.None)
		hits[uint8(n)], places[i].stored = uint8(i), stored
		n += hit
		runs[i].Skip(uint32(1 - hit))
	}
	for _, i := range hits[:n] {
		p := &s.partitions[runs[i].Partition]
		if p.values.Prefetch(places[i].index); s.Cold {
			s.verifyAround(p, places[i])
		}
	}
	for _, i := range hits[:n] {
		r := &runs[i]
		s.partitions[r.Partition].values.PrefetchPair(places[i].index)
		mem.Prefetch(mem.BytesOf(s.Values), 4*uint64(r.Out), 4*uint64(r.Out+r.Kmers-1))
	}
	for _, i := range hits[:n] {
		if r, p := &runs[i], &s.partitions[runs[i].Partition]; r.Kmers == 1 {
			p.values.Read(s.Values[r.Out:r.Out+1], places[i].index)
			r.Kmers = 0
		} else {
			s.follow(p, r, places[i].index, places[i].at, places[i].stored)
		}
	}
}

// verifyKmer verifies the way from a slot to its k-mer.
func (s *searcher) verifyKmer(p *partition, slot uint64) {
	layout.VerifyFields(p.pages, p.refs, slot, 1)
	index := p.refs.At(slot)
	p.pages.Verify(p.ends.Blocks(index, index))
	at := index + p.ends.Rank(index)*uint64(s.K-1)
	p.pages.Verify(p.bases[at/4 : (at+uint64(s.K)+3)/4])
}

// verifyAround verifies all that follow may depend on.
func (s *searcher) verifyAround(p *partition, here place) {
	first, last := max(here.index, reach)-reach, min(here.index+reach, p.kmers-1)
	p.pages.Verify(p.ends.Blocks(first, last))
	p.pages.Verify(p.bases[(max(here.at, reach)-reach)/4 : min((here.at+uint64(s.K)+reach+3)/4, uint64(len(p.bases)))])
	p.values.Verify(first, last-first+1)
}

// locateGo leaves in places the k-mer that each run's slot refers to, or without a slot some other k-mer.
func (s *searcher) locateGo(runs []slots.Run, probes []bbhash.Probe) {
	overlap, places := uint64(s.K-1), s.places[:len(runs)]
	for i := range runs {
		p := &s.partitions[runs[i].Partition]
		places[i].at = min(uint64(probes[i].Slot), p.kmers-1)
		p.refs.Prefetch(places[i].at, 1)
	}
	for i := range runs {
		p := &s.partitions[runs[i].Partition]
		places[i].index = min(p.refs.At(places[i].at), p.kmers-1)
		p.ends.Prefetch(places[i].index)
	}
	for i := range runs {
		p, index := &s.partitions[runs[i].Partition], places[i].index
		places[i].at = index + p.ends.Rank(index)*overlap
		mem.Prefetch(p.bases, places[i].at>>2, places[i].at>>2+8)
	}
}

// reach is how many bases one comparison goes on; a longer run takes more rounds.
const reach = 31

// follow answers the run's first k-mer, which is stored at the given index and
// base, and as many more as go on along the unitig, on either strand.
func (s *searcher) follow(p *partition, r *slots.Run, index, at, stored uint64) {
	k, from := uint64(s.K), uint64(r.At)
	more := min(uint64(r.Kmers)-1, reach)
	next := packed.Bases(s.Bases, from+k-1) << 2
	if stored == packed.Bases(s.Bases, from)&packed.Top(k) {
		more = min(p.ends.Next(index, min(index+more, p.kmers-1))-index, sameBases(next, packed.Bases(p.bases, at+k-1)<<2))
		p.values.Read(s.Values[r.Out:][:more+1], index)
	} else {
		if more = min(more, index); more > 0 {
			if end := p.ends.Previous(index-1, index-more); p.ends.Bit(end) != 0 {
				more = index - 1 - end
			}
			more = min(more, sameBases(next, packed.ReverseWord(packed.Bases(p.bases, at-more))<<((64-2*more)&63)))
		}
		out := s.Values[r.Out:][:more+1]
		p.values.Read(out, index-more)
		slices.Reverse(out)
	}
	r.Skip(uint32(more) + 1)
}

// sameBases returns how many bases x and y agree on from the top.
func sameBases(x, y uint64) uint64 { return uint64(bits.LeadingZeros64(x^y)) / 2 }
