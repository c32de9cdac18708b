package slots

import (
	"math/rand/v2"
	"testing"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/kmer"
	"obikmer/tests/guardpage"
	"obikmer/tests/naive"
)

func TestHashSpans(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for k := 11; k <= 31; k += 2 {
		var spans []span
		var words []string
		for n := 1; n <= spanKmers; n++ {
			text := naive.Random(r, 64)
			spans = append(spans, span{[2]uint64{naive.Number(text[:32]), naive.Number(text[k : k+32])}, uint32(len(words)), 0xabcd00 | uint32(n)})
			words = append(words, naive.Kmers(text[:n+k-1], k)...)
		}
		cpu.EachLevel(func() {
			for _, side := range guardpage.Sides {
				keys, indexes := guardpage.Make[uint64](t, side, len(words)+spanKmers), guardpage.Make[uint32](t, side, len(words)+spanKmers)
				hashSpans(keys, indexes, guardpage.Copy(t, side, spans, 0), k)
				for i, word := range words {
					if keys[i] != kmer.Hash(naive.Number(word)<<(64-2*k)) || indexes[i] != uint32(i) {
						t.Fatalf("k=%d, %s: k-mer %d has the hash %#x and the index %d", k, cpu.Level, i, keys[i], indexes[i])
					}
				}
			}
		})
	}
}
