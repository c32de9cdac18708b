package entropy

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/sys/mem"
	"obikmer/tests/naive"
)

// The bound is a proof only if no class is split between groups.
func TestGroupsAreUnionsOfClasses(t *testing.T) {
	for w := 1; w <= maxWord; w++ {
		groupOfClass := map[uint16]int{}
		for word := range 1 << (2 * w) {
			class, group := wordClasses()[w].of[word], groupOf(word, w)
			if known, ok := groupOfClass[class]; ok && known != group {
				t.Fatalf("word %b of size %d is in group %d, others of its class in %d", word, w, group, known)
			}
			groupOfClass[class] = group
		}
	}
}

// repeats packs n bases that drift between short periods and noise, so that
// scores cover the whole range.
func repeats(r *rand.Rand, n int) (bases, packed []byte) {
	packed = make([]byte, n/4+Padding+16)
	period, noise := 1, 1
	for i := range n {
		if r.IntN(60) == 0 {
			period, noise = 1+r.IntN(7), 1+r.IntN(25)
		}
		base := byte(r.IntN(4))
		if i >= period && r.IntN(noise) > 0 {
			base = bases[i-period]
		}
		bases = append(bases, base)
		packed[i/4] |= base << (6 - i%4*2)
	}
	return bases, packed
}

func TestScoreMatchesTheNaiveOne(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	bases, packed := repeats(r, 1000)
	for i := range len(bases) - 31 {
		k, w := 11+2*r.IntN(11), 1+r.IntN(6)
		text := make([]byte, k)
		for j := range text {
			text[j] = "ACGT"[bases[i+j]]
		}
		got, want := Score(mem.Unchecked(packed).BasesFrom(i), k, w), naive.Entropy(string(text), w)
		if math.Abs(got-want) > 1e-12 {
			t.Fatalf("%s at word size %d scores %v, want %v", text, w, got, want)
		}
	}
}

func TestFilterDecidesAsTheScoreDoes(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for round := range 66 {
		k, w, words := 11+2*(round%11), min(6, 1+r.IntN(12)), 1+r.IntN(200)
		_, packed := repeats(r, 64*words+k)
		at := mem.Unchecked(packed).BasesFrom
		// The last is some k-mer's own score, which must pass.
		threshold := []float64{0.7, 1, r.Float64(), Score(at(r.IntN(64)), k, w)}[round%4]
		f := NewFilter(k, threshold, w)

		valid, want := make([]uint64, words), make([]uint64, words)
		for i := range 64 * words {
			keep := Score(at(i), k, w) >= threshold-tolerance
			if f.Keeps(at(i)) != keep {
				t.Fatalf("k=%d w=%d θ=%v: Keeps(%#x) is %v", k, w, threshold, at(i), !keep)
			}
			if r.IntN(10) > 0 {
				valid[i/64] |= 1 << (i % 64)
				want[i/64] |= uint64(mem.Bit(keep)) << (i % 64)
			}
		}
		var suspects [maxWord + 1][]uint64
		cpu.EachLevel(func() {
			kept := slices.Clone(valid)
			f.Mark(packed, kept)
			if !slices.Equal(kept, want) {
				t.Fatalf("%v k=%d w=%d θ=%v: wrong k-mers kept", cpu.Level, k, w, threshold)
			}
			for size, got := range f.suspects {
				if cpu.Level == cpu.Generic {
					suspects[size] = slices.Clone(got)
				} else if !slices.Equal(got, suspects[size]) {
					t.Fatalf("%v k=%d θ=%v: suspects of word size %d differ from the portable screen's", cpu.Level, k, threshold, size)
				}
			}
		})
	}
}
