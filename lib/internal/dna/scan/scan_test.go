package scan

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/kmer"
	"obikmer/tests/naive"
)

// mixedText has random bases, repeats with a few errors, cuts and every byte value.
func mixedText(r *rand.Rand, n int) []byte {
	var text []byte
	for len(text) < n {
		switch r.IntN(6) {
		case 0:
			text = append(text, byte(r.IntN(256)))
		case 1:
			text = append(text, strings.ToLower(strings.ReplaceAll(naive.Random(r, 40), "T", "U"))...)
		case 2:
			text = append(text, strings.Repeat(naive.Random(r, 1+r.IntN(8)), r.IntN(40))...)
		default:
			text = append(text, naive.Random(r, r.IntN(200))...)
		}
	}
	return text[:n]
}

// slowRuns takes each k-mer by itself.
func slowRuns(text []byte, p kmer.Params) (runs []Run, total, dropped int) {
	for i := 0; i+p.K <= len(text); i++ {
		x, err := kmer.Parse(text[i : i+p.K])
		if err != nil {
			continue
		}
		if total++; kmer.Entropy(x, p.K, p.EntropyWord) < p.Entropy-1e-9 {
			dropped++
			continue
		}
		_, hash := kmer.Minimizer(x, p.K, p.M)
		if n := len(runs) - 1; n >= 0 && runs[n].Hash == hash && int(runs[n].Start+runs[n].Kmers) == i {
			runs[n].Kmers++
		} else {
			runs = append(runs, Run{uint32(i), 1, hash})
		}
	}
	return runs, total, dropped
}

func TestEveryKernelMatchesTheDefinition(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for k := 11; k <= 31; k += 2 {
		for m := 5; m < k; m += 2 {
			p := kmer.Params{K: k, M: m, Entropy: []float64{0, 0.7, 0.9}[r.IntN(3)], EntropyWord: 6}
			s := New(p)
			for _, n := range []int{3000 + r.IntN(7000), 64 * r.IntN(10), r.IntN(100)} {
				text := mixedText(r, n)
				runs, total, dropped := slowRuns(text, p)
				cpu.EachLevel(func() {
					s.Scan(text)
					if s.Total != total || s.Dropped != dropped || len(s.Runs) != len(runs) {
						t.Fatalf("%v %+v: %d k-mers, %d dropped, %d runs; want %d, %d, %d", cpu.Level, p, s.Total, s.Dropped, len(s.Runs), total, dropped, len(runs))
					}
					for i, run := range runs {
						start, bases := int(run.Start), int(run.Kmers)+k-1
						want := naive.Normal(string(text[start:][:bases]))
						forward := packed.AppendLetters(nil, s.Packed(), start, bases)
						reverse := packed.AppendLetters(nil, s.Reversed(), s.ReverseStart(start, bases), bases)
						first := kmer.Append(nil, s.Kmer(start), k)
						if s.Runs[i] != run || string(forward) != want || string(reverse) != naive.ReverseComplement(want) || string(first) != want[:k] {
							t.Fatalf("%v %+v: run %+v is %s / %s; want %+v, %s", cpu.Level, p, s.Runs[i], forward, reverse, run, want)
						}
					}
				})
			}
		}
	}
}

func TestMinimizersOfLoneKmers(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for k := 11; k <= 31; k += 2 {
		for m := 5; m < k; m += 2 {
			kmers := make([]uint64, r.IntN(30))
			want := make([]uint64, len(kmers))
			for i := range kmers {
				kmers[i] = r.Uint64() << (64 - 2*k)
				_, want[i] = naive.Minimizer(string(kmer.Append(nil, kmers[i], k)), m)
			}
			cpu.EachLevel(func() {
				got := make([]uint64, len(kmers))
				Minimizers(k, m, kmers, got)
				if diff := cmp.Diff(want, got); diff != "" {
					t.Fatalf("%v k=%d m=%d: %s", cpu.Level, k, m, diff)
				}
			})
		}
	}
}

func BenchmarkScan(b *testing.B) {
	text := []byte(naive.Random(rand.New(rand.NewPCG(3, 3)), 32<<10))
	cpu.EachLevel(func() {
		b.Run(cpu.Level.String(), func(b *testing.B) {
			s := New(kmer.DefaultParams(31))
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				s.Scan(text)
			}
		})
	})
}
