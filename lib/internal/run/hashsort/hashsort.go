// Package hashsort sorts by a uniform hash in linear time.
package hashsort

import (
	"math/bits"

	"obikmer/lib/internal/sys/mem"
)

// BytesPerItem bounds a Sorter's memory.
const BytesPerItem = 8 + 8 + 16

// Sorter reuses its buffers. The zero value is ready.
type Sorter struct {
	hashes  []uint32
	buckets []uint32
	items   []uint64 // hash, then index
}

// Hashes returns room for the top 32 bits of the hashes of n items, to be
// filled before Sort.
func (s *Sorter) Hashes(n int) []uint32 {
	s.hashes = mem.Resize(s.hashes, n)
	return s.hashes
}

// Sort returns the items' indices by ascending hash, in the array that Hashes
// gave. less decides between items whose 32 bits are equal.
func (s *Sorter) Sort(less func(i, j uint32) bool) []uint32 {
	return s.SortDistinct(func(earlier, later uint32) int { return 2*mem.Bit(less(later, earlier)) - 1 })
}

// SortDistinct is Sort with a comparison of three ways. It leaves out the later
// item when that gives 0, which it does once for each such item.
func (s *Sorter) SortDistinct(compare func(earlier, later uint32) int) []uint32 {
	items, kept := s.deal(), 0
items:
	for _, item := range items {
		place := kept
		for ; place > 0 && items[place-1]>>32 >= item>>32; place-- {
			before := items[place-1]
			if before>>32 == item>>32 {
				if order := compare(uint32(before), uint32(item)); order < 0 {
					break
				} else if order == 0 {
					copy(items[place:], items[place+1:kept+1])
					continue items
				}
			}
			items[place] = before
		}
		items[place] = item
		kept++
	}
	indices := s.hashes[:kept]
	for i := range indices {
		indices[i] = uint32(items[i])
	}
	return indices
}

// deal sorts the items by the top bits of their hashes.
func (s *Sorter) deal() []uint64 {
	// With more buckets than items, few items share one and need inserting.
	size := min(32, bits.Len(uint(len(s.hashes)*3/2)))
	shift := uint(32-size) & 63
	s.buckets, s.items = mem.Resize(s.buckets, 1<<size), mem.Resize(s.items, len(s.hashes))
	buckets, items := s.buckets, s.items
	clear(buckets)
	for _, hash := range s.hashes {
		buckets[uint64(hash)>>shift]++
	}
	Starts(buckets)
	for i, hash := range s.hashes {
		next := &buckets[uint64(hash)>>shift]
		items[*next] = uint64(hash)<<32 | uint64(i)
		*next++
	}
	return items
}
