package layout

import (
	"math/bits"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/sys/mem"
)

// candidates returns where the m-mer, a number of 2m bits, may lie in the 32
// bases of x: it compares its first bases with every place of both strands at
// once. Bit 63-2i stands for base i of x, and bit 62-2i for base i of the other strand.
func candidates(x, mmer, m uint64) uint64 {
	const odd, even = 0xaaaaaaaaaaaaaaaa, 0x5555555555555555
	reverse := packed.ReverseWord(x)
	high, low := x&odd|reverse&odd>>1, x&even<<1|reverse&even
	is := [4]uint64{^high &^ low, low &^ high, high &^ low, high & low}
	first := mmer >> ((2*m - 10) & 63)
	return is[first>>8&3] & (is[first>>6&3] << 2) & (is[first>>4&3] << 4) & (is[first>>2&3] << 6) & (is[first&3] << 8) & packed.Top(33-m)
}

// occurrence takes the lowest candidate off the set, and reports whether the
// m-mer lies at that base of x, and on which strand.
func occurrence(set, x, mmer, m uint64) (at, reversed uint64, ok bool) {
	bit := 63 - uint64(bits.TrailingZeros64(set))
	at, reversed = bit>>1, bit&1
	strand := x
	if other := packed.ReverseWord(x); reversed != 0 {
		strand = other
	}
	ok = strand<<(2*at&63)>>((64-2*m)&63) == mmer
	return at + -reversed&(32-m-2*at), reversed, ok
}

// flanks is the bases of a query on either side of an occurrence of its
// minimizer, turned so that the minimizer reads forward. Each side is read
// toward the minimizer, on its own strand, so its nearest base is lowest.
type flanks struct {
	left, right uint64
	leftBases   uint64
	rightBases  uint64
	out, step   uint32 // the k-mer with e bases on the left has its value at out - e*step
}

// flanksOf returns the n bases that end before base at, and the reverse
// complement of those that follow the minimizer there, nearest base lowest.
func flanksOf(bases []byte, at, n, m uint64) (before, after uint64) {
	return packed.Bases(bases, at-n) >> 1 >> ((63 - 2*n) & 63), packed.ReverseWord(packed.Bases(bases, at+m-1) << 2)
}

// ahead is how many runs lie between the steps of searchBucketsGo: enough work to
// cover a cache miss.
const ahead = 8

// searchBucketsGo takes each run through three steps, with other runs in between:
// to its cell's bounds, to the cell, and through the cell.
func (s *Searcher) searchBucketsGo(runs []Run) {
	keyMask := bitvec.Mask(2 * s.shapes.m)
	for i := range len(runs) + 2*ahead {
		if i < len(runs) {
			p, key := runs[i].Partition, unhash(runs[i].Hash)*keyFactor&keyMask
			s.places[uint8(i)%(4*ahead)].key = key
			p.bounds.Prefetch(key>>(p.rest&63), 2)
		}
		if j := uint(i - ahead); j < uint(len(runs)) {
			p, place := runs[j].Partition, &s.places[j%(4*ahead)]
			cell := place.key >> (p.rest & 63)
			place.at, place.end = p.bounds.At(cell), p.bounds.At(cell+1)
			mem.Prefetch(p.body, place.at>>3, min(place.end>>3+7, place.at>>3+64))
		}
		if j := uint(i - 2*ahead); j < uint(len(runs)) {
			r, place := &runs[j], &s.places[j%(4*ahead)]
			if at := r.Partition.seek(place); at != 0 {
				s.searchBucket(r, place.key*keyInverse&keyMask, at, place.end)
			}
		}
	}
}

// seek returns the bit of the first code of the key's bucket, or 0 for none.
func (b *buckets) seek(cell *place) uint64 {
	mask := bitvec.Mask(b.rest)
	want := cell.key&mask + 1
	for at := cell.at; at < cell.end; {
		word := bitvec.Peek(b.body, at)
		isFirst := -(word & 1)
		at += 1 + b.rest&isFirst
		if key := (word>>1&mask + 1) & isFirst; key >= want {
			if key == want {
				return at
			}
			break
		}
		at = pieceEnd(b.piece(at))
	}
	return 0
}

// searchBucket looks for the run's k-mers in the pieces from the code at bit at.
func (s *Searcher) searchBucket(r *Run, minimizer, at, end uint64) {
	p, t := r.Partition, s.shapes
	if bitvec.Peek(p.body, at)&bitvec.Mask(t.width) == t.marker {
		first, count := p.groups(at + t.width)
		s.crowded = append(s.crowded, crowdedRun{*r, minimizer, first, count})
		return
	}
	s.matchRun(r, minimizer, at, end)
}

// matchRun compares the pieces with the run around each occurrence of its
// minimizer, as a k-mer that holds two is stored under only one of them.
func (s *Searcher) matchRun(r *Run, minimizer, at, end uint64) {
	t, start := s.shapes, uint64(r.At)
	missing := uint64(r.Kmers)
	last := missing - 1 + t.span // the last place of an m-mer in the run
	for from := uint64(0); from <= last; from += 33 - t.m {
		x := packed.Bases(s.query, start+from)
		for set := candidates(x, minimizer, t.m); set != 0; set &= set - 1 {
			place, reversed, ok := occurrence(set, x, minimizer, t.m)
			if place += from; !ok || place > last {
				continue
			}
			f := flanks{leftBases: min(place, t.span), rightBases: min(last-place, t.span), out: r.Out + uint32(place), step: 1}
			f.left, f.right = flanksOf(s.query, start+place, f.leftBases, t.m)
			swap := -reversed
			sides, lengths := (f.left^f.right)&swap, (f.leftBases^f.rightBases)&swap
			f.left, f.right, f.leftBases, f.rightBases = f.left^sides, f.right^sides, f.leftBases^lengths, f.rightBases^lengths
			f.out, f.step = f.out-uint32(t.span&swap), uint32(swap|1)
			if missing = r.Partition.match(&f, at, end, missing, s.values); missing == 0 {
				return
			}
		}
	}
}

// match sets the values of the k-mers that the flanks share with the pieces
// of a bucket or group, and returns how many are still missing.
func (b *buckets) match(f *flanks, at, end, missing uint64, values []uint32) uint64 {
	span, body := b.shapes.span, b.body
	for {
		s, flanks, least, excess := b.piece(at)
		// A bit set where either flank ends stops the count of equal bases there.
		left := uint64(bits.TrailingZeros64(bitvec.Peek(body, flanks)^f.left|1<<(2*min(uint64(s.left), f.leftBases)&63))) / 2
		right := uint64(bits.TrailingZeros64(bitvec.Peek(body, flanks+2*uint64(s.left))^f.right|1<<(2*min(uint64(s.right), f.rightBases)&63))) / 2
		if left+right >= span {
			n := left + right - span + 1
			field := flanks + uint64(s.bits)
			base := b.leastValue(field, least)
			field += least + excess*(uint64(s.left)-left)
			mask, out := bitvec.Mask(excess), f.out-uint32(left)*f.step
			for range n {
				values[out] = base + uint32(bitvec.Peek(body, field)&mask)
				field, out = field+excess, out+f.step
			}
			if missing -= min(n, missing); missing == 0 {
				return 0
			}
		}
		if at = pieceEnd(s, flanks, least, excess); at >= end || bitvec.Peek(body, at)&1 != 0 {
			return missing
		}
		at++
	}
}

// crowdedRun is a run whose bucket is the count groups from cell first on.
type crowdedRun struct {
	Run
	minimizer, first, count uint64
}

// searchCrowded answers the runs that met a marker. Each round compares what
// is left of a run with the group that the hash gives for its first k-mer.
func (s *Searcher) searchCrowded() {
	for all := s.crowded; len(all) > 0; {
		now := all[:min(len(all), batch)]
		for i := range now {
			s.runs[i] = now[i].Run
		}
		s.hashFirsts(s.runs[:len(now)])
		s.readFields(s.runs[:len(now)])
		for i := range now {
			r, place := &now[i], &s.places[i]
			group := r.first + min(place.key, r.count-1)
			place.at, place.end = r.Partition.bounds.At(group), r.Partition.bounds.At(group+1)
			mem.Prefetch(r.Partition.body, place.at>>3, place.at>>3+64)
		}
		done := len(now)
		for i := len(now) - 1; i >= 0; i-- {
			r, place := &now[i], &s.places[i]
			if s.probes[i].Slot != bbhash.None && place.key < r.count {
				s.matchRun(&r.Run, r.minimizer, place.at+1, place.end)
			}
			for r.skip(1); r.Kmers > 0 && s.values[r.Out] != 0; {
				r.skip(1)
			}
			if r.Kmers > 0 {
				done--
				now[done] = *r
			}
		}
		all = all[done:]
	}
}
