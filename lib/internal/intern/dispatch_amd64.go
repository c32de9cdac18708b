package intern

import (
	"unsafe"

	"obikmer/lib/internal/cpu"
)

func intern(lines []line, keys []uint64, ids []uint32, distinct []uint64, next int) int {
	if cpu.Level == cpu.Generic {
		return internGo(lines, keys, ids, distinct, next)
	}
	return internAVX2((*byte)(unsafe.Pointer(&lines[0])), len(lines), &keys[0], &ids[0], len(keys), &distinct[0], next)
}
