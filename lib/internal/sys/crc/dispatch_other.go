//go:build !amd64

package crc

// ReadsAhead reports whether a checksum starts loading the 4 KiB that follow its data.
func ReadsAhead() bool { return false }

func extend(sum uint32, data []byte) uint32 { return extendGo(sum, data) }
