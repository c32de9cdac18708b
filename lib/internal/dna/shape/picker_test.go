package shape

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"obikmer/lib/kmer"
)

// shapes are for k=11.
var shapes = []string{
	"consecutive", "offset:3", "offset:17", "minimizer:11", "minimizer:12", "minimizer:18", "minimizer:40",
	"minimizer:15:lex", "minimizer:27:lex", "gapped:111010111010111", "gapped:1110100101010010111",
	"gapped:110000000100000000010000000001010100000000010000000001000000011",
}

func seeded(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0)) }

func randomBases(r *rand.Rand, n int) []byte {
	text := make([]byte, n)
	for i := range text {
		text[i] = "ACGT"[r.IntN(4)]
	}
	return text
}

// repetitive mixes random stretches with short tandem repeats, which tie in
// windows and fail the entropy filter.
func repetitive(r *rand.Rand, n int) (text []byte) {
	for len(text) < n {
		text = append(text, randomBases(r, r.IntN(90))...)
		text = append(text, bytes.Repeat(randomBases(r, 1+r.IntN(5)), r.IntN(14))...)
	}
	return text[:n]
}

func params(theta float64) kmer.Params { return kmer.Params{Entropy: theta, EntropyWord: 6} }

func pickSet(s Shape, text []byte, theta float64) map[uint64]bool {
	p, set := s.NewPicker(params(theta)), map[uint64]bool{}
	p.Pick(text, 0, 0)
	for _, x := range p.Kmers {
		set[x] = true
	}
	return set
}

type picks struct {
	Kmers              []uint64
	Positions, Dropped []uint32
}

// naive applies the definitions to one sequence. It also returns, for each
// kept k-mer of a minimizer shape, the windows that pick it.
func naive(s Shape, sequence []byte, theta float64) (all picks, windows [][]int) {
	clean := func(from, n int) bool { return !bytes.ContainsAny(sequence[from:from+n], "N") }
	word := func(at int) uint64 {
		var letters []byte
		for i := range s.span {
			if s.kind != Gapped || s.mask>>i&1 == 1 {
				letters = append(letters, sequence[at+i])
			}
		}
		x, _ := kmer.Parse(letters)
		return kmer.Canonical(x, s.k)
	}
	by := map[int][]int{}
	for w := 0; s.kind == Minimizer && w+s.size <= len(sequence); w++ {
		var keys []uint64
		for at := w; at+s.k <= w+s.size && clean(w, s.size); at++ {
			key := word(at)
			if !s.lex {
				key = kmer.Hash(key >> (64 - 2*s.k))
			}
			keys = append(keys, key)
		}
		for i, key := range keys {
			if key == slices.Min(keys) {
				by[w+i] = append(by[w+i], w)
			}
		}
	}
	for at := 0; at+s.span <= len(sequence); at += s.step {
		switch {
		case !clean(at, s.span) || s.kind == Minimizer && by[at] == nil:
		case theta > 0 && kmer.Entropy(word(at), s.k, 6) < theta-1e-9:
			all.Dropped = append(all.Dropped, uint32(at))
		default:
			all.Kmers, all.Positions = append(all.Kmers, word(at)), append(all.Positions, uint32(at))
			windows = append(windows, by[at])
		}
	}
	return all, windows
}

func (all *picks) add(more picks, shift int) {
	all.Kmers = append(all.Kmers, more.Kmers...)
	for _, at := range more.Positions {
		all.Positions = append(all.Positions, at+uint32(shift))
	}
	for _, at := range more.Dropped {
		all.Dropped = append(all.Dropped, at+uint32(shift))
	}
}

func TestFiveMers(t *testing.T) {
	for text, want := range map[string]string{
		"consecutive":    "GACTA ACTAC CTACG TACGT ACGTA CGTAG GTAGC",
		"offset:3":       "GACTA TACGT GTAGC",
		"gapped:1101011": "GATCG ACAGT CTCTA TAGAG ACTGC",
	} {
		var kmers []uint64
		for _, letters := range strings.Fields(want) {
			x, _ := kmer.Parse([]byte(letters))
			kmers = append(kmers, kmer.Canonical(x, 5))
		}
		p := parse(t, text, 5).NewPicker(params(0))
		if p.Pick([]byte("GACTACGTAGC"), 0, 0); !slices.Equal(p.Kmers, kmers) {
			t.Errorf("%s: got %x, want %x", text, p.Kmers, kmers)
		}
	}
}

func TestPickerFollowsDefinitionInAnyChunks(t *testing.T) {
	all := []Shape{parse(t, "minimizer:45", 31), parse(t, "offset:5", 31), parse(t, "gapped:"+strings.Repeat("10", 30)+"1", 31)}
	for _, text := range shapes {
		all = append(all, parse(t, text, 11))
	}
	r := seeded(2)
	for _, s := range all {
		for round := range 12 {
			theta := 0.7 * float64(round%2)
			var want, got picks
			var text []byte
			for range 4 {
				sequence := repetitive(r, 1+r.IntN(300))
				for range r.IntN(3) {
					sequence[r.IntN(len(sequence))] = 'N'
				}
				one, _ := naive(s, sequence, theta)
				want.add(one, len(text))
				text = append(append(text, sequence...), '\n')
			}
			p := s.NewPicker(params(theta))
			p.Pick(text, 0, 0)
			whole := slices.Clone(p.Reach)
			var reach []uint16
			for at := 0; at < len(text); {
				end := min(len(text), at+1+r.IntN(1+round*round*4))
				sofar := at - 1 - bytes.LastIndexByte(text[:at], '\n')
				carried := min(sofar, s.Overlap())
				p.Pick(text[at-carried:end], carried, int64(sofar-carried))
				got.add(picks{p.Kmers, p.Positions, p.Dropped}, at-carried)
				reach, at = append(reach, p.Reach...), end
			}
			if diff := cmp.Diff(want, got); diff != "" || !slices.Equal(reach, whole) {
				t.Fatalf("%s on %s: reach %v, whole %v\n%s", s, text, reach, whole, diff)
			}
		}
	}
}

func BenchmarkPick(b *testing.B) {
	text := randomBases(seeded(3), 1<<18)
	for _, name := range []string{"offset:4", "minimizer:45", "gapped:" + strings.Repeat("10", 30) + "1"} {
		b.Run(name[:6], func(b *testing.B) {
			p := parse(b, name, 31).NewPicker(params(0.7))
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				p.Pick(text, 0, 0)
			}
		})
	}
}
