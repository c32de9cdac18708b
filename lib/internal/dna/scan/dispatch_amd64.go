package scan

import (
	"unsafe"

	"obikmer/lib/internal/sys/cpu"
)

func pack(text, packed, reversed []byte, letters []uint64) {
	if cpu.Level == cpu.Generic || len(text) == 0 {
		packGo(text, packed, reversed, letters)
		return
	}
	end := &reversed[:len(reversed)+1][len(reversed)]
	packAVX2(&text[0], len(text)/32, &packed[0], end, (*uint32)(unsafe.Pointer(&letters[0])))
}

func minima(t *tile, words, m, window int) {
	switch {
	case cpu.Level == cpu.AVX512:
		minimaAVX512(&t.bases[0][0], words, m, window, &t.ring[0][0], &t.minima[0][0], &t.same[0][0])
	case cpu.Level == cpu.AVX2 && m <= 15:
		shortHashesAVX2(&t.bases[0][0], words, m, &t.minima[0][0])
		windowsAVX2(words, window, &t.ring[0][0], &t.minima[0][0], &t.same[0][0])
	case cpu.Level == cpu.AVX2:
		for lane := 0; lane < lanes; lane += 4 {
			minimaAVX2(&t.bases[0][lane], words, m, window, &t.ring[0][lane], &t.minima[0][lane], &t.same[0][lane])
		}
	default:
		minimaGo(t, words, m, window)
	}
}

// loneMinima does the k-mers that fill whole vectors, and returns how many.
func loneMinima(k, m int, kmers, hashes []uint64) int {
	switch {
	case cpu.Level == cpu.Generic || len(kmers) < lanes:
		return 0
	case cpu.Level == cpu.AVX2:
		loneMinimaAVX2(&kmers[0], &hashes[0], len(kmers)/lanes*2, k, m)
	default:
		loneMinimaAVX512(&kmers[0], &hashes[0], len(kmers)/lanes, k, m)
	}
	return len(kmers) / lanes * lanes
}
