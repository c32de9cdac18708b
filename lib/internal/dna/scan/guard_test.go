package scan

import (
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/kmer"
	"obikmer/tests/guardpage"
	"obikmer/tests/naive"
)

// guard gives s buffers that a text of so many words fills exactly.
func guard(t *testing.T, side guardpage.Side, s *Scanner, words int) {
	s.packed = guardpage.Make[byte](t, side, 16*words+2*padding)
	s.reversed = guardpage.Make[byte](t, side, 16*words+padding)
	s.valid = guardpage.Make[uint64](t, side, words)
	s.kept = guardpage.Make[uint64](t, side, words)
	s.tile = guardpage.New[tile](t, side)
}

// Lanes pass the end by most just after each 512 letters, and a tile has 3,072.
var textLengths = []int{0, 1, 31, 63, 64, 65, 511, 512, 513, 3071, 3072, 3073, 3585}

func TestScanStaysInItsBuffers(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	for _, km := range [][2]int{{11, 5}, {11, 9}, {31, 5}, {31, 29}} {
		p := kmer.Params{K: km[0], M: km[1], Entropy: 0.7, EntropyWord: 6}
		s := New(p)
		for _, n := range textLengths {
			text := mixedText(r, n)
			want, _, _ := slowRuns(text, p)
			cpu.EachLevel(func() {
				for _, side := range guardpage.Sides {
					guard(t, side, s, (n+63)/64)
					s.Runs = guardpage.Make[Run](t, side, min(lanes*laneKmers, (n+511)/512*512)+2)
					if s.Scan(guardpage.Copy(t, side, text, 0)); !slices.Equal(s.Runs, want) {
						t.Fatalf("%v %+v: wrong runs in %d letters", cpu.Level, p, n)
					}
					for _, run := range want {
						last := int(run.Start + run.Kmers - 1)
						if got := string(kmer.Append(nil, s.Kmer(last), p.K)); got != naive.Normal(string(text[last:last+p.K])) {
							t.Fatalf("%v %+v: k-mer %d of %s is %s", cpu.Level, p, last, text, got)
						}
					}
				}
			})
		}
	}
}

func TestScanPackedStaysInItsBuffers(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	p := kmer.Params{K: 31, M: 11, EntropyWord: 6}
	whole, s := New(p), New(p)
	for _, n := range textLengths {
		whole.Scan(mixedText(r, n))
		cpu.EachLevel(func() {
			for _, side := range guardpage.Sides {
				guard(t, side, s, len(whole.kept)+1)
				s.ScanPacked(guardpage.Copy(t, side, whole.Packed()[:(n+3)/4], 0), guardpage.Copy(t, side, whole.kept, 0))
				if !slices.Equal(s.Runs, whole.Runs) {
					t.Fatalf("%v: wrong runs in %d bases", cpu.Level, n)
				}
			}
		})
	}
}

func TestMinimizersStayInTheirBuffers(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	cpu.EachLevel(func() {
		for _, side := range guardpage.Sides {
			for n := range 3*lanes + 2 {
				kmers, hashes := guardpage.Make[uint64](t, side, n), guardpage.Make[uint64](t, side, n)
				for i := range kmers {
					kmers[i] = r.Uint64() << 2
				}
				Minimizers(31, 11, kmers, hashes)
				for i, x := range kmers {
					if _, want := kmer.Minimizer(x, 31, 11); hashes[i] != want {
						t.Fatalf("%v: minimizer %d of %d is wrong", cpu.Level, i, n)
					}
				}
			}
		}
	})
}
