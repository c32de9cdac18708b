package recordsum

import "obikmer/lib/internal/sys/cpu"

// hasLeastWords is false with AVX-512, which multiplies whole hashes as fast.
func hasLeastWords() bool { return cpu.Level == cpu.AVX2 }

// leastWords takes a multiple of wordLanes k-mers.
func leastWords(kmers []uint64, words []uint32, k, m int) {
	if cpu.Level == cpu.Generic || len(kmers) == 0 {
		leastWordsGo(kmers, words, k, m)
		return
	}
	leastWordsAVX2(&kmers[0], &words[:len(kmers)][0], len(kmers)/wordLanes, k, m)
}
