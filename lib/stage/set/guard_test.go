package set

import (
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/kmer"
	"obikmer/tests/guardpage"
	"obikmer/tests/naive"
)

// The text lies inside the cutter, where no page can guard it, so the bytes
// around the room that spell claims are watched instead.
func TestSpellingStaysInItsRoom(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	written := func(b byte) bool { return b != 0 }
	for _, k := range []int{21, 31} {
		for _, n := range []int{1, 2, 7, 33, longestSequence} {
			sequence := naive.Random(r, n+k-1)
			for _, side := range guardpage.Sides {
				kmers := guardpage.Make[uint64](t, side, n)
				for i := range kmers {
					kmers[i] = naive.Number(naive.Canonical(sequence[i:i+k])) << (64 - 2*k)
				}
				const at = textSize - 1 // the latest that a sequence starts
				c := newCutter(unfiltered(kmer.DefaultParams(k)))
				if c.spell(at, kmers) != n || naive.Canonical(string(c.text[at:][:len(sequence)])) != naive.Canonical(sequence) {
					t.Fatalf("k=%d: %d k-mers are misspelled", k, n)
				}
				if slices.ContainsFunc(c.text[:at], written) || slices.ContainsFunc(c.text[at+n+32:], written) {
					t.Fatalf("k=%d: spelling %d k-mers left its room", k, n)
				}
				cpu.EachLevel(func() {
					if taken := c.cut(kmers); taken != n {
						t.Fatalf("%v k=%d: %d of %d k-mers were cut", cpu.Level, k, taken, n)
					}
				})
			}
		}
	}
}
