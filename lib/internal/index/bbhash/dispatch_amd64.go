package bbhash

import (
	"unsafe"

	"obikmer/lib/internal/sys/cpu"
)

func find(probes []Probe) {
	if cpu.Level == cpu.Generic {
		findGo(probes)
		return
	}
	var list, found [Batch + 1]uintptr
	findAVX2((*byte)(unsafe.Pointer(&probes[0])), len(probes), &multipliers[0], &list[0], &found[0])
}

func mark(cells []cell, owners []uint32, hashes []uint64, index []uint32, multiplier uint64) {
	if whole := len(hashes) &^ 3; cpu.Level != cpu.Generic && whole > 0 {
		markAVX2(&cells[0].once, &owners[0], len(owners), &hashes[0], &index[0], whole, multiplier)
		hashes, index = hashes[whole:], index[whole:]
	}
	markGo(cells, owners, hashes, index, multiplier)
}

func collect(cells []cell, owners, order []uint32, words []uint64) int {
	if cpu.Level == cpu.Generic {
		return collectGo(cells, owners, order, words)
	}
	return collectAVX2(&cells[0].once, len(cells), &owners[0], &order[0], &words[0])
}

func sift(cells []cell, hashes []uint64, index []uint32, multiplier uint64) (left int) {
	whole := len(hashes) &^ 7
	switch {
	case cpu.Level == cpu.Generic || whole == 0:
		return siftGo(cells, hashes, index, multiplier)
	case cpu.Level == cpu.AVX512 && len(cells) < 1<<26:
		left = siftAVX512(&cells[0].once, 64*len(cells), &hashes[0], &index[0], whole, multiplier)
	default:
		left = siftAVX2(&cells[0].once, 64*len(cells), &hashes[0], &index[0], whole, multiplier)
	}
	last := siftGo(cells, hashes[whole:], index[whole:], multiplier)
	copy(hashes[left:], hashes[whole:][:last])
	copy(index[left:], index[whole:][:last])
	return left + last
}
