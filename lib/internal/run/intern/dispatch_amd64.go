package intern

import (
	"unsafe"

	"obikmer/lib/internal/sys/cpu"
)

func intern(lines []line, keys []uint64, places, ids []uint32, distinct []uint64, next int) int {
	if cpu.Level == cpu.Generic {
		placeGo(keys, places, len(lines))
		return internGo(lines, keys, places, ids, distinct, next)
	}
	whole := len(keys) &^ 3
	if whole > 0 {
		placeAVX2(&keys[0], &places[0], whole/4, len(lines))
	}
	placeGo(keys[whole:], places[whole:], len(lines))
	table := (*byte)(unsafe.Pointer(&lines[0]))
	if cpu.Level == cpu.AVX512 {
		return internAVX512(table, len(lines), &keys[0], &places[0], &ids[0], len(keys), &distinct[0], next)
	}
	return internAVX2(table, len(lines), &keys[0], &places[0], &ids[0], len(keys), &distinct[0], next)
}
