package quorum

import (
	"maps"
	"slices"
	"sync"

	"obikmer/lib/stage"
)

// spectrum is the histogram of totals. It is safe for concurrent use.
type spectrum struct {
	mu    sync.Mutex
	kmers map[uint32]uint64 // by total
}

// add counts totals. Small ones are tallied apart, to keep the lock short.
func (s *spectrum) add(totals []uint32) {
	const smallTotals = 1024
	// Neighbours are often equal; taking turns among copies keeps each from waiting for the last.
	var small [smallTotals][4]uint32
	large := map[uint32]uint64{}
	for i, total := range totals {
		if total < smallTotals {
			small[total][i&3]++
		} else {
			large[total]++
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.kmers == nil {
		s.kmers = map[uint32]uint64{}
	}
	for total := range small {
		if n := &small[total]; n[0]|n[1]|n[2]|n[3] != 0 {
			s.kmers[uint32(total)] += uint64(n[0] + n[1] + n[2] + n[3])
		}
	}
	for total, n := range large {
		s.kmers[total] += n
	}
}

func (s *spectrum) bins() (bins []stage.Bin) {
	for _, total := range slices.Sorted(maps.Keys(s.kmers)) {
		bins = append(bins, stage.Bin{Count: total, Kmers: s.kmers[total]})
	}
	return bins
}
