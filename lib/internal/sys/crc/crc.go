// Package crc is CRC-32C, the checksum of streams and collections. Every byte
// of both passes through it, so with AVX-512 it has a kernel that keeps up with memory.
package crc

import "hash/crc32"

// Sum returns the checksum of data.
func Sum(data []byte) uint32 { return Extend(0, data) }

// extendGo is Extend by the standard library. MakeTable returns its one shared table.
func extendGo(sum uint32, data []byte) uint32 {
	return crc32.Update(sum, crc32.MakeTable(crc32.Castagnoli), data)
}

// Extend returns the checksum of some bytes, whose own is sum, followed by data.
func Extend(sum uint32, data []byte) uint32 { return extend(sum, data) }
