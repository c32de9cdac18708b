package scatter_test

import (
	"io"
	"maps"
	"math/rand/v2"
	"strings"
	"testing"

	"obikmer/lib/kmer"
	"obikmer/lib/stage/scatter"
	"obikmer/lib/stream"
	"obikmer/tests/naive"
	"obikmer/tests/streamtest"
)

// One sequence is cut into chunks, and those into texts, within random bases,
// within Ns, and within a repeat whose one super-k-mer outlasts both.
func TestALongSequenceGivesItsSuperKmersWhereverItIsCut(t *testing.T) {
	r, want := rand.New(rand.NewPCG(1, 1)), naive.Params{K: 11, M: 7, EntropyWord: 6}
	sequence := naive.Random(r, 70_000) + strings.Repeat("N", 70_000) + naive.Random(r, 60_000) +
		strings.Repeat("AC", 70_000) + naive.Random(r, 60_000)
	p := kmer.Params{K: want.K, M: want.M, EntropyWord: 6, Shape: "consecutive"}
	reader, err := stream.Open(streamtest.Input(streamtest.Run(t, []byte(">long\n"+sequence), scatter.Run, scatter.Options{Params: p})), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer reader.Close()
	got, expected := map[string]int{}, map[string]int{}
	for record, err := reader.Next(); err != io.EOF; record, err = reader.Next() {
		if err != nil {
			t.Fatal(err)
		}
		got[string(record.Sequence)]++
	}
	for _, s := range want.SuperKmers(sequence) {
		expected[s.Sequence]++
	}
	if !maps.Equal(got, expected) {
		t.Errorf("%d distinct super-k-mers, want %d, or other counts", len(got), len(expected))
	}
}
