package overlap

import (
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/internal/wire/record"
	"obikmer/tests/guardpage"
	"obikmer/tests/naive"
)

// encode returns the sequences as records whose headers are noise.
func encode(r *rand.Rand, sequences []string, k int) (data []byte, refs []record.Ref) {
	for _, s := range sequences {
		data = append(data, byte(r.Uint32()), byte(r.Uint32()), byte(r.Uint32()), byte(r.Uint32()))
		offset := len(data)
		for four := range slices.Chunk([]byte(s), 4) {
			data = append(data, byte(naive.Number(string(four))<<(8-2*len(four))))
		}
		refs = append(refs, record.Ref{Offset: uint32(offset), End: uint32(len(data)), Kmers: uint32(len(s) - k + 1)})
	}
	return data, refs
}

// planted returns random records, of which some share exactly one (k-1)-mer, anywhere.
func planted(r *rand.Rand, k int) (sequences []string) {
	around := func(node string) string {
		before := r.IntN(20)
		return naive.Random(r, before) + node + naive.Random(r, 1+r.IntN(20-before+100*(r.IntN(8)/7)))
	}
	for range 40 {
		node, other, half := naive.Random(r, k-1), naive.Random(r, k-1), naive.Random(r, k/2)
		sequences = append(sequences, around(node), naive.ReverseComplement(around(node)), around(other), around(other), around(half+naive.ReverseComplement(half)))
	}
	for _, s := range naive.Awkward(r, k)[:11] {
		sequences = append(sequences, s[:min(len(s), record.MaxBases)])
	}
	for range 300 {
		sequences = append(sequences, naive.Random(r, k+r.IntN(19)))
	}
	return sequences
}

func TestMarksAllThatShareAndFewOthers(t *testing.T) {
	for k := 11; k <= 31; k += 2 {
		r := rand.New(rand.NewPCG(uint64(k), 1))
		sequences := planted(r, k)
		data, refs := encode(r, sequences, k)
		places := map[string]int{}
		for _, s := range sequences {
			for i := 0; i+k-1 <= len(s); i++ {
				places[s[i:i+k-1]]++
				places[naive.ReverseComplement(s[i:i+k-1])]++
			}
		}
		var anchors []uint32
		shared := make([]bool, len(refs))
		for _, side := range guardpage.Sides {
			cpu.EachLevel(func() {
				f := New(k)
				guarded := guardpage.Copy(t, side, data, record.Slack)
				f.Add(guarded, refs)
				hashes, ends := guardpage.Make[uint32](t, side, len(f.hashes)+4)[:0], guardpage.Make[uint32](t, side, len(f.windows))
				f.chooser.appendAnchors(hashes, ends, guarded[:cap(guarded)], guardpage.Copy(t, side, f.windows, 0))
				if anchors != nil && !slices.Equal(f.hashes, anchors) {
					t.Fatalf("k=%d: the anchors differ at level %v", k, cpu.Level)
				}
				anchors = f.hashes
				f.Mark(shared)
			})
		}
		needless := 0
		for i, s := range sequences {
			shares := false
			for j := 0; j+k-1 <= len(s); j++ {
				shares = shares || places[s[j:j+k-1]] > 1
			}
			if shares && !shared[i] {
				t.Fatalf("k=%d: missed %s", k, s)
			} else if !shares && shared[i] {
				needless++
			}
		}
		if needless > 10 {
			t.Errorf("k=%d: %d of %d records were marked for nothing", k, needless, len(refs))
		}
	}
}

func TestSharedAmongManyRecords(t *testing.T) {
	const k, n, every = 31, 40_000, 1000
	r := rand.New(rand.NewPCG(2, 1))
	sequences := make([]string, n)
	for i := range sequences {
		if sequences[i] = naive.Random(r, k+9); i >= n/2 && i%every == 0 {
			sequences[i] = naive.Random(r, 4) + sequences[i-n/2][5:5+k-1] + naive.Random(r, 4)
		}
	}
	f := New(k)
	data, refs := encode(r, sequences, k)
	f.Add(slices.Grow(data, record.Slack), refs)
	shared := f.Shared()
	for i := uint32(0); i < n; i += every {
		if _, found := slices.BinarySearch(shared, i); !found {
			t.Errorf("missed record %d", i)
		}
	}
	if len(shared) > n/100 {
		t.Errorf("%d anchors marked %d records", len(f.hashes), len(shared))
	}
}
