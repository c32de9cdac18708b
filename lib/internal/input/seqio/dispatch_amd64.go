package seqio

import "obikmer/lib/internal/sys/cpu"

const vectorSize = 32

func copyBases(dst, src []byte) int {
	n := 0
	if size := len(src) &^ (vectorSize - 1); size > 0 && cpu.Level >= cpu.AVX2 {
		if n = copyBasesAVX2(&dst[:size][0], &src[0], size); n < size {
			return n
		}
	}
	return n + copyBasesGo(dst[n:], src[n:])
}

func spanAbove(src []byte, floor byte) int {
	n := 0
	if size := len(src) &^ (vectorSize - 1); size > 0 && cpu.Level >= cpu.AVX2 {
		if n = spanAboveAVX2(&src[0], size, int(floor)); n < size {
			return n
		}
	}
	return n + spanAboveGo(src[n:], floor)
}
