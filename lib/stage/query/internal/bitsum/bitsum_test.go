package bitsum

import (
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/tests/guardpage"
)

func TestAdd(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	cpu.EachLevel(func() {
		for words := range 10 {
			side := guardpage.Sides[words%2]
			counters, want, bitmap := guardpage.Make[uint32](t, side, 64*words), make([]uint32, 64*words), guardpage.Make[uint64](t, side, words)
			for range 5 {
				weight := r.Uint32() >> 3
				for i := range bitmap {
					bitmap[i] = r.Uint64()
				}
				for i := range want {
					want[i] += weight * uint32(bitmap[i/64]>>(i%64)&1)
				}
				Add(counters, bitmap, weight)
			}
			if !slices.Equal(counters, want) {
				t.Fatalf("%s, %d words: the counters are wrong", cpu.Level, words)
			}
		}
	})
}
