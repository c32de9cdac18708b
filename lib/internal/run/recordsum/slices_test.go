package recordsum

import (
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
	"obikmer/tests/guardpage"
)

func TestSlicesAreThoseOfTheMinimizers(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	for k := 11; k <= 31; k += 2 {
		for m := 5; m < min(k, maxShortM+4); m += 2 {
			p, kmers := kmer.Params{K: k, M: m, P: r.IntN(11)}, []uint64{0, 1<<64 - 1, 0x1b1b1b1b1b1b1b1b}
			for len(kmers) < 10*wordLanes {
				kmers = append(kmers, r.Uint64())
			}
			want := make([]uint32, len(kmers))
			leastWordsGo(kmers, want, k, m)
			cpu.EachLevel(func() {
				table, got := newTable(k), make([]uint8, len(kmers)-3)
				copy(table.keys[:], kmers)
				table.findSlices(p, len(got), got)
				for i, slice := range got {
					if _, hash := kmer.Minimizer(kmers[i]>>(64-2*k)<<(64-2*k), k, m); int(slice) != frame.Slice(hash, p.P) {
						t.Fatalf("%v k=%d m=%d: %#x is not of slice %d", cpu.Level, k, m, kmers[i], slice)
					}
				}
				for _, side := range guardpage.Sides {
					words := guardpage.Make[uint32](t, side, len(kmers))
					if leastWords(guardpage.Copy(t, side, kmers, 0), words, k, min(m, maxShortM)); m <= maxShortM && !slices.Equal(words, want) {
						t.Fatalf("%v k=%d m=%d: got %x, want %x", cpu.Level, k, m, words, want)
					}
				}
			})
		}
	}
}
