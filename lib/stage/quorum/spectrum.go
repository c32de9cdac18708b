package quorum

import (
	"maps"
	"slices"
	"sync"

	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/stage"
)

// spectrum is the histogram of totals. It is safe for concurrent use.
type spectrum struct {
	mu    sync.Mutex
	kmers map[uint32]uint64 // by total
	kept  amount
}

// amount is a number of k-mers.
type amount struct{ distinct, occurrences uint64 }

// tally is a worker's own histogram.
type tally struct {
	// Neighbours are often equal; taking turns among copies keeps each from waiting for the last.
	small [1024][4]uint64
	large map[uint32]uint64

	kept amount // of named samples only, where the totals do not tell
}

// settle adds the totals, and turns them into values.
func (t *tally) settle(totals []uint32, keep bounds) {
	for ; len(totals) >= len(mem.Block{}); totals = totals[len(mem.Block{}):] {
		block := (*mem.Block)(totals)
		if total := block[0]; block.AllEqual() && total < uint32(len(t.small)) {
			value := keep.value(total)
			t.small[total][0] += uint64(len(block))
			*block = mem.Block{value, value, value, value, value, value, value, value}
		} else {
			t.settleEach(block[:], keep)
		}
	}
	t.settleEach(totals, keep)
}

func (t *tally) settleEach(totals []uint32, keep bounds) {
	t.add(totals)
	for i, total := range totals {
		totals[i] = keep.value(total)
	}
}

func (t *tally) add(totals []uint32) {
	for i, total := range totals {
		if total < uint32(len(t.small)) {
			t.small[total][i&3]++
		} else {
			t.addLarge(total, 1)
		}
	}
}

// addRecords adds k-mers whose totals are the COUNT of their records.
func (t *tally) addRecords(records []record.Ref) {
	for i, r := range records {
		if r.Count < uint32(len(t.small)) {
			t.small[r.Count][i&3] += uint64(r.Kmers)
		} else {
			t.addLarge(r.Count, uint64(r.Kmers))
		}
	}
}

func (t *tally) addLarge(total uint32, kmers uint64) {
	if t.large == nil {
		t.large = map[uint32]uint64{}
	}
	t.large[total] += kmers
}

// take empties a tally into the spectrum.
func (s *spectrum) take(t *tally) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.kmers == nil {
		s.kmers = map[uint32]uint64{}
	}
	for total := range t.small {
		if n := &t.small[total]; n[0]|n[1]|n[2]|n[3] != 0 {
			s.kmers[uint32(total)] += n[0] + n[1] + n[2] + n[3]
			clear(n[:])
		}
	}
	for total, n := range t.large {
		s.kmers[total] += n
	}
	clear(t.large)
	s.kept, t.kept = amount{s.kept.distinct + t.kept.distinct, s.kept.occurrences + t.kept.occurrences}, amount{}
}

func (s *spectrum) bins() (bins []stage.Bin) {
	for _, total := range slices.Sorted(maps.Keys(s.kmers)) {
		bins = append(bins, stage.Bin{Count: total, Kmers: s.kmers[total]})
	}
	return bins
}
