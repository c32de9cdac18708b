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
	for i, item := range items {
		j := i
		for ; j > 0 && items[j-1]>>32 >= item>>32; j-- {
			if items[j-1]>>32 == item>>32 && !less(uint32(item), uint32(items[j-1])) {
				break
			}
			items[j] = items[j-1]
		}
		items[j] = item
	}
	for i, item := range items {
		s.hashes[i] = uint32(item)
	}
	return s.hashes
}
