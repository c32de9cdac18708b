package spill

import "math/bits"

const (
	// spareBytes are kept for reuse, as writing over cached pages costs half of what new ones do.
	spareBytes = 64 << 20

	// Extents take whole blocks, so that what is left of a spare is of some use.
	block = 512
)

func wholeBlocks(n int64) int64 { return (n + block - 1) &^ (block - 1) }

// spares are extents that nothing uses, and that still take disk.
type spares struct {
	bySize [65][]extent // by the bits of their size
	bytes  int64
}

func (s *spares) add(e extent) {
	list := &s.bySize[bits.Len64(uint64(e.size))]
	*list, s.bytes = append(*list, e), s.bytes+e.size
}

// take returns a small one of n bytes or more, or the zero extent.
func (s *spares) take(n int64) extent {
	for size := bits.Len64(uint64(n)); size < len(s.bySize); size++ {
		if list := s.bySize[size]; len(list) > 0 && list[len(list)-1].size >= n {
			e := list[len(list)-1]
			s.bySize[size], s.bytes = list[:len(list)-1], s.bytes-e.size
			return e
		}
	}
	return extent{}
}
