package entropy

import (
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/cpu"
	"obikmer/tests/guardpage"
)

func TestMarkStaysInItsBuffers(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for _, k := range []int{11, 21, 31} {
		f := NewFilter(k, 0.7, maxWord)
		// Lanes pass the end by most just after each 8 words, and a tile has 128.
		for _, words := range []int{1, 2, 8, 9, 17, 127, 128, 129, 137} {
			_, text := repeats(r, 64*words+k)
			want := make([]uint64, words)
			for i := range 64 * words {
				if f.Keeps(packed.Bases(text, uint64(i)) & packed.Top(uint64(k))) {
					want[i/64] |= 1 << (i % 64)
				}
			}
			cpu.EachLevel(func() {
				for _, side := range guardpage.Sides {
					guardWorkspace(t, side, f)
					kept := guardpage.Copy(t, side, slices.Repeat([]uint64{1<<64 - 1}, words), 0)
					if f.Mark(guardpage.Copy(t, side, text[:16*words+Padding], 0), kept); !slices.Equal(kept, want) {
						t.Fatalf("%v k=%d: %d words keep %x, want %x", cpu.Level, k, words, kept, want)
					}
				}
			})
		}
	}
}
