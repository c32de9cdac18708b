package fingerprint

import (
	"math/rand/v2"
	"testing"

	"obikmer/lib/internal/index/layouttest"
	"obikmer/tests/naive"
)

// With fingerprints of 32 bits no absent k-mer is found here. The larger has shards.
func TestSizes(t *testing.T) {
	for _, bases := range []int{400, 140000} {
		r := rand.New(rand.NewPCG(uint64(bases), 1))
		genome := naive.Random(r, bases)
		s := layouttest.Settings(21, 9, false)
		p := layouttest.Build(t, r, s, Layout{s}, []string{genome})
		p.Search(append(layouttest.Relatives(r, genome[:400], 10, 8), genome[bases/2:]))
		p.Cold(genome[100:200] + naive.Random(r, 60))
		p.Spoil([]string{genome[:400]}, 20)
	}
}
