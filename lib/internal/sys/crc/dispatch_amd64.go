package crc

import (
	xcpu "golang.org/x/sys/cpu"

	"obikmer/lib/internal/sys/cpu"
)

// stride is the bytes that the kernel takes at a time.
const stride = 256

// ReadsAhead reports whether a checksum starts loading the 4 KiB that follow its data.
func ReadsAhead() bool { return cpu.Level == cpu.AVX512 && xcpu.X86.HasAVX512VPCLMULQDQ }

func extend(sum uint32, data []byte) uint32 {
	if len(data) >= stride && ReadsAhead() {
		sum = ^foldAVX512(^sum, &data[0], len(data)/stride)
		if data = data[len(data)/stride*stride:]; len(data) == 0 {
			return sum
		}
	}
	return extendGo(sum, data)
}
