package layout

import (
	"slices"
	"unsafe"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/cpu"
)

// address is how the kernels, which know the offsets of the fields, take a struct.
func address[T any](p *T) *byte { return (*byte)(unsafe.Pointer(p)) }

func (s *Searcher) locate(runs []Run) {
	if cpu.Level == cpu.Generic {
		s.locateGo(runs)
		return
	}
	locateAVX2(address(&runs[0]), len(runs), address(&s.probes), address(&s.places), uint64(s.spec.K-1))
}

// query is a run made ready for its bucket: see flanks.
//
//lint:ignore U1000 only the kernels use the fields
type query struct {
	want, at, end       uint64 // the rest of the key, and the cell
	left, right         uint64
	leftStop, rightStop uint64 // the bit where each flank ends
	out, step           uint32
}

// kernelState is the memory that the kernels of a Searcher work in.
type kernelState struct {
	queries [batch]query
	slow    [batch]uint16
	rest    []Run
}

func (s *Searcher) searchBuckets(runs []Run) {
	if cpu.Level == cpu.Generic {
		s.searchBucketsGo(runs)
		return
	}
	state, shapes := &s.kernels, address(s.shapes)
	state.rest = state.rest[:0]
	for now := range slices.Chunk(runs, batch) {
		first, queries, n := address(&now[0]), address(&state.queries), 0
		prepareAVX2(first, len(now), queries, &s.query[0], shapes, uint32(packed.Top(min(s.shapes.m, 13))>>32))
		if s.shapes.values {
			n = matchAVX2(first, len(now), queries, shapes, &s.values[0], &state.slow[0])
		} else {
			n = matchPresenceAVX2(first, len(now), queries, shapes, &s.values[0], &state.slow[0])
		}
		for _, i := range state.slow[:n] {
			state.rest = append(state.rest, now[i])
		}
	}
	s.searchBucketsGo(state.rest)
}
