package slots

import (
	"unsafe"

	"obikmer/lib/internal/sys/cpu"
)

func hashSpans(keys []uint64, indexes []uint32, spans []span, k int) {
	switch {
	case cpu.Level == cpu.Generic || len(spans) == 0:
		hashSpansGo(keys, indexes, spans, k)
	case cpu.Level == cpu.AVX512:
		hashSpansAVX512(&keys[0], &indexes[0], (*byte)(unsafe.Pointer(&spans[0])), len(spans), k)
	default:
		hashSpansAVX2(&keys[0], &indexes[0], (*byte)(unsafe.Pointer(&spans[0])), len(spans), k)
	}
}
