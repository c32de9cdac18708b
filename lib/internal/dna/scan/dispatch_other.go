//go:build !amd64

package scan

func pack(text, packed, reversed []byte, letters []uint64) { packGo(text, packed, reversed, letters) }

func minima(t *tile, words, m, window int) { minimaGo(t, words, m, window) }

func loneMinima(k, m int, kmers, hashes []uint64) int { return 0 }
