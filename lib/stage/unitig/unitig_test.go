package unitig_test

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
	"obikmer/lib/stage/unitig"
	"obikmer/lib/stream"
	"obikmer/tests/naive"
	"obikmer/tests/streamtest"
)

// compacted returns one partition of another writer: the sequences as they
// come, on either strand, whatever their minimizers, and all in section 0.
func compacted(t *testing.T, sequences []string, counts naive.Counts, k int) []byte {
	var out bytes.Buffer
	params := kmer.DefaultParams(k)
	params.P = 0
	w, err := frame.NewWriter(&out, frame.Header{Kind: frame.Compacted, Content: frame.Content{Params: params, Samples: []frame.Sample{{Name: "s"}}}}, 0)
	if err != nil {
		t.Fatal(err)
	}
	encoder := w.NewEncoder()
	for some := range slices.Chunk(sequences, 500) {
		block := frame.Block{Type: frame.Records}
		for _, s := range some {
			var bases []byte
			var values []uint32
			for four := range slices.Chunk([]byte(s), 4) {
				bases = append(bases, byte(naive.Number(string(four))<<(8-2*len(four))))
			}
			for _, x := range naive.Kmers(s, k) {
				values = append(values, counts[x])
			}
			block.Data = record.Append(block.Data, slices.Grow(bases, record.Slack), 0, len(values), k, 1, values)
			block.Records, block.Kmers = block.Records+1, block.Kmers+len(values)
		}
		if err := w.WriteBlocks(encoder.Append(nil, block)); err != nil {
			t.Fatal(err)
		}
	}
	if err := w.Finish(nil); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

// cut returns overlapping records that cover the texts.
func cut(r *rand.Rand, texts []string, k int) (records []string) {
	for _, s := range texts {
		if strings.Trim(s, "ACGT") != "" {
			continue
		}
		for len(s) >= k {
			kmers := 1 + r.IntN(min(len(s)-k+1, 20+200*(r.IntN(10)/9)))
			piece := s[:kmers+k-1]
			if r.IntN(2) == 0 {
				piece = naive.ReverseComplement(piece)
			}
			records, s = append(records, piece), s[max(1, kmers-r.IntN(3)):]
		}
	}
	return records
}

func check(t *testing.T, r *rand.Rand, records []string, k int) {
	counts := naive.Counts{}
	for _, s := range records {
		for _, x := range naive.Kmers(s, k) {
			counts[x] = 1 + uint32(naive.Hash(naive.Number(x))%3)<<(len(counts)/2000%3*9)
		}
	}
	r.Shuffle(len(records), func(i, j int) { records[i], records[j] = records[j], records[i] })
	data := streamtest.Run(t, compacted(t, records, counts, k), unitig.Run, unitig.Options{})
	if got, err := streamtest.Counts(streamtest.Input(data)); err != nil || !maps.Equal(got, counts) {
		t.Fatalf("%d k-mers, want %d with their counts (%v)", len(got), len(counts), err)
	}
	reader, err := stream.Open(streamtest.Input(data), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	for _, want := range counts.Unitigs(k) {
		if got, err := reader.Next(); err != nil || string(got.Sequence) != want {
			t.Fatalf("got %.300s (%v), want %.300s", got.Sequence, err, want)
		}
	}
	if _, err := reader.Next(); err != io.EOF {
		t.Fatalf("after the last unitig: %v", err)
	}
}

func TestUnitigsOfAnyWritersRecords(t *testing.T) {
	for k := 11; k <= 31; k += 2 {
		// With many records that touch nothing, the partition is sifted.
		for _, apart := range []int{0, 1000} {
			t.Run(fmt.Sprintf("k=%d,apart=%d", k, apart), func(t *testing.T) {
				r := rand.New(rand.NewPCG(uint64(k), uint64(apart)))
				records := cut(r, naive.Awkward(r, k), k)
				for range 20 {
					node := naive.Random(r, k-1)
					records = append(records, naive.Random(r, 5)+node+naive.Random(r, 6), naive.Random(r, r.IntN(3))+node+naive.Random(r, 4))
				}
				for range apart {
					lone := naive.Canonical(naive.Random(r, k+r.IntN(6)))
					if r.IntN(10) == 0 {
						lone = naive.ReverseComplement(lone)
					}
					records = append(records, lone)
				}
				check(t, r, records, k)
			})
		}
	}
}

func TestAGraphTooLargeForOneTable(t *testing.T) {
	for _, k := range []int{11, 31} {
		r := rand.New(rand.NewPCG(uint64(k), 2))
		check(t, r, cut(r, append(naive.Awkward(r, k), naive.Random(r, 130_000)), k), k)
	}
}

// Reads leave parts of records, on either strand, and near copies that only their middle tells apart.
func TestRecordsWithinOthers(t *testing.T) {
	for _, k := range []int{11, 21, 31} {
		r := rand.New(rand.NewPCG(uint64(k), 3))
		var records []string
		for range 150 {
			whole := naive.Random(r, k+r.IntN(4*k))
			records = append(records, whole)
			for range 4 {
				start := r.IntN(len(whole) - k + 1)
				part := []byte(whole[start:][:k+r.IntN(len(whole)-start-k+1)])
				if r.IntN(8) == 0 {
					part[len(part)/2] = "ACGT"[r.IntN(4)]
				}
				records = append(records, naive.Canonical(string(part)))
			}
		}
		check(t, r, records, k)
	}
}
