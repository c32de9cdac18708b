package spectrum

import (
	"maps"
	"slices"

	"obikmer/lib/internal/contract"
)

// denseCounts bounds the numbers that a Tally keeps in an array.
const denseCounts = 1 << 16

// Tally counts k-mers by a number, such as their count. The zero value is empty.
type Tally struct {
	dense  []uint64
	sparse map[uint32]uint64
}

// Add counts some k-mers under a number.
func (t *Tally) Add(number uint32, kmers uint64) {
	if int(number) < len(t.dense) {
		t.dense[number] += kmers
	} else {
		t.addNew(number, kmers)
	}
}

func (t *Tally) addNew(number uint32, kmers uint64) {
	if number < denseCounts {
		t.dense = append(t.dense, make([]uint64, int(number)+1-len(t.dense))...)
		t.dense[number] = kmers
		return
	}
	if t.sparse == nil {
		t.sparse = map[uint32]uint64{}
	}
	t.sparse[number] += kmers
}

// AddBins adds a histogram.
func (t *Tally) AddBins(bins []contract.Bin) {
	for _, b := range bins {
		t.Add(b.Count, b.Kmers)
	}
}

// Reset empties the tally.
func (t *Tally) Reset() { t.dense, t.sparse = t.dense[:0], nil }

// Bins returns the numbers that have k-mers, in ascending order.
func (t *Tally) Bins() (bins []contract.Bin) {
	for number, kmers := range t.dense {
		if kmers > 0 {
			bins = append(bins, contract.Bin{Count: uint32(number), Kmers: kmers})
		}
	}
	for _, number := range slices.Sorted(maps.Keys(t.sparse)) {
		bins = append(bins, contract.Bin{Count: number, Kmers: t.sparse[number]})
	}
	return bins
}

// Totals are the size of part of a spectrum.
type Totals struct{ Kmers, Occurrences uint64 }

// Sum adds up the bins from one count to another, both included.
func Sum(bins []contract.Bin, from, to uint32) (t Totals) {
	for _, b := range bins {
		if from <= b.Count && b.Count <= to {
			t.Kmers += b.Kmers
			t.Occurrences += b.Kmers * uint64(b.Count)
		}
	}
	return t
}

// From adds up the bins from a count on.
func From(bins []contract.Bin, from uint32) Totals { return Sum(bins, from, ^uint32(0)) }
