package shape

import (
	"fmt"
	"math/big"
	"math/bits"
	"os"
	"slices"
	"strings"
	"testing"
)

func threshold(s Shape, query []byte, errors int, theta float64) (*Picker, int) {
	p := s.NewPicker(params(theta))
	p.Pick(query, 0, 0)
	return p, int(s.NewThresholds(errors).Of(int64(len(p.Kmers)), int64(len(query)), p.Reach))
}

func TestThresholdVectors(t *testing.T) {
	table, err := os.ReadFile("../../../../tests/vectors/thresholds.tsv")
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		var text string
		var k, length, errors, kmers, want int
		if _, err := fmt.Sscan(line, &text, &k, &length, &errors, &kmers, &want); err != nil {
			t.Fatal(err)
		}
		if p, got := threshold(parse(t, text, k), randomBases(seeded(4), length), errors, 0); len(p.Kmers) != kmers || got != want {
			t.Errorf("%s: got %d k-mers and threshold %d", line, len(p.Kmers), got)
		}
	}
}

// mostCovered tries every choice of the given number of sets.
func mostCovered(sets []*big.Int, choose int, covered *big.Int) (most int) {
	for _, word := range covered.Bits() {
		most += bits.OnesCount(uint(word))
	}
	for i := 0; choose > 0 && i < len(sets); i++ {
		most = max(most, mostCovered(sets[i+1:], choose-1, new(big.Int).Or(covered, sets[i])))
	}
	return most
}

func TestThresholdsEqualBruteForce(t *testing.T) {
	r := seeded(5)
	for _, text := range shapes {
		s := parse(t, text, 11)
		for round := 0; round < 24 && (s.kind == Minimizer || s.kind == Gapped); round++ {
			errors, theta := round%4, 0.0
			query := repetitive(r, s.span+r.IntN(70))
			if s.kind == Minimizer {
				query[r.IntN(len(query))], theta = "AN"[round/12], 0.7
			}
			all, windows := naive(s, query, theta)
			touched := make([]*big.Int, len(query))
			for x := range touched {
				touched[x] = new(big.Int)
				for i, at := range all.Positions {
					over := func(w int) bool { return w <= x && x < w+s.size }
					if x >= int(at) && s.mask>>(x-int(at))&1 == 1 || slices.ContainsFunc(windows[i], over) {
						touched[x].SetBit(touched[x], i, 1)
					}
				}
			}
			want := len(all.Kmers) - mostCovered(touched, errors, new(big.Int))
			if _, got := threshold(s, query, errors, theta); got != want {
				t.Fatalf("%s, %d errors, %s: got %d, want %d", s, errors, query, got, want)
			}
		}
	}
}

func TestCostlySearchGivesSafeBound(t *testing.T) {
	const half = "1101100101001110010011010000101"
	s := parse(t, "gapped:"+half+"1"+reversed(half), 31)
	if got := s.NewThresholds(12).Of(380, 442, nil); got != 380-12*31 {
		t.Errorf("got %d, want n - e·k", got)
	}
}

func TestSourceAlwaysReachesThreshold(t *testing.T) {
	r := seeded(6)
	genome := repetitive(r, 5000)
	for _, text := range shapes {
		s, promised := parse(t, text, 11), 0
		built := s
		if s.kind == Offset {
			built = parse(t, "consecutive", 11)
		}
		held := pickSet(built, genome, 0.7)
		for range 400 {
			from, errors := r.IntN(len(genome)-300), r.IntN(5)
			query := slices.Clone(genome[from : from+20+r.IntN(280)])
			for range errors {
				switch at, kind := r.IntN(len(query)), r.IntN(3); {
				case kind == 0 || s.kind == Gapped:
					query[at] = "ACGT"[r.IntN(4)]
				case kind == 1:
					query = slices.Insert(query, at, "ACGT"[r.IntN(4)])
				default:
					query = slices.Delete(query, at, at+1)
				}
			}
			for range r.IntN(3) {
				query[r.IntN(len(query))] = 'N'
			}
			if r.IntN(2) == 0 {
				query = []byte(strings.NewReplacer("A", "T", "C", "G", "G", "C", "T", "A").Replace(reversed(string(query))))
			}
			p, least := threshold(s, query, errors, 0.7)
			hits := 0
			for _, x := range p.Kmers {
				if held[x] {
					hits++
				}
			}
			if hits < least {
				t.Fatalf("%s, %d errors, %s: %d hits, under the threshold %d", s, errors, query, hits, least)
			}
			promised += min(least, 1)
		}
		if promised < 100 {
			t.Errorf("%s: only %d queries had a threshold", s, promised)
		}
	}
}

func reversed(text string) string {
	letters := []byte(text)
	slices.Reverse(letters)
	return string(letters)
}
