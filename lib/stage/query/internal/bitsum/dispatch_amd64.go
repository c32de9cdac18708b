package bitsum

import "obikmer/lib/internal/sys/cpu"

func add(counters []uint32, bitmap []uint64, weight uint32) {
	if cpu.Level == cpu.Generic {
		addGo(counters, bitmap, weight)
		return
	}
	addAVX2(&counters[0], &bitmap[0], len(bitmap), uint64(weight))
}
