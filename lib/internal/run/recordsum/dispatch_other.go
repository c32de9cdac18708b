//go:build !amd64

package recordsum

func hasLeastWords() bool { return false }

func leastWords(kmers []uint64, words []uint32, k, m int) { leastWordsGo(kmers, words, k, m) }
