package spill

import "math/bits"

const (
	// spareBytes are kept for reuse, as writing over cached pages costs half of what new ones do.
	spareBytes = 64 << 20

	// Extents take whole blocks, so that what is left of a spare is of some use.
	block = 512
)

func wholeBlocks(n int64) int64 { return (n + block - 1) &^ (block - 1) }

// spares are extents that nothing uses, and that still take disk. None touches another.
type spares struct {
	bySize         [65][]extent    // by the bits of their size
	byStart, byEnd map[int64]place // in bySize
	bytes          int64
}

type place struct{ list, index int }

// add joins e with its neighbours.
func (s *spares) add(e extent) {
	if s.byStart == nil {
		s.byStart, s.byEnd = map[int64]place{}, map[int64]place{}
	}
	if p, ok := s.byEnd[e.offset]; ok {
		before := s.remove(p)
		e = extent{before.offset, before.size + e.size}
	}
	if p, ok := s.byStart[e.offset+e.size]; ok {
		e.size += s.remove(p).size
	}
	list := bits.Len64(uint64(e.size))
	s.bySize[list], s.bytes = append(s.bySize[list], e), s.bytes+e.size
	s.note(e, place{list, len(s.bySize[list]) - 1})
}

func (s *spares) note(e extent, p place) { s.byStart[e.offset], s.byEnd[e.offset+e.size] = p, p }

func (s *spares) remove(p place) extent {
	list := s.bySize[p.list]
	e, last := list[p.index], list[len(list)-1]
	list[p.index], s.bySize[p.list], s.bytes = last, list[:len(list)-1], s.bytes-e.size
	s.note(last, p)
	delete(s.byStart, e.offset)
	delete(s.byEnd, e.offset+e.size)
	return e
}

// take returns a small one of n bytes or more, or the zero extent.
func (s *spares) take(n int64) extent {
	for list := bits.Len64(uint64(n)); list < len(s.bySize); list++ {
		if last := len(s.bySize[list]) - 1; last >= 0 && s.bySize[list][last].size >= n {
			return s.remove(place{list, last})
		}
	}
	return extent{}
}
