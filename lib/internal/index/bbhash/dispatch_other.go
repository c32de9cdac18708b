//go:build !amd64

package bbhash

func find(probes []Probe) { findGo(probes) }

func mark(cells []cell, owners []uint32, hashes []uint64, index []uint32, multiplier uint64) {
	markGo(cells, owners, hashes, index, multiplier)
}

func collect(cells []cell, owners, order []uint32, words []uint64) int {
	return collectGo(cells, owners, order, words)
}

func sift(cells []cell, hashes []uint64, index []uint32, multiplier uint64) int {
	return siftGo(cells, hashes, index, multiplier)
}
