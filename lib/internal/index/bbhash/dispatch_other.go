//go:build !amd64

package bbhash

func find(probes []Probe) { findGo(probes) }

func mark(cells []cell, owners []uint32, hashes []uint64, index []uint32, multiplier uint64) {
	markGo(cells, owners, hashes, index, multiplier)
}

func sift(cells []cell, hashes []uint64, index []uint32, multiplier uint64) int {
	return siftGo(cells, hashes, index, multiplier)
}
