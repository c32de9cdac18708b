//go:build !amd64

package bitsum

func add(counters []uint32, bitmap []uint64, weight uint32) { addGo(counters, bitmap, weight) }
