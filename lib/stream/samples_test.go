package stream_test

import (
	"io"
	"testing"

	"github.com/google/go-cmp/cmp"

	"obikmer/lib/stage"
	"obikmer/lib/stream"
	"obikmer/tests/naive"
)

// countsBySample reads a stream of named samples.
func countsBySample(t *testing.T, path string) []naive.Counts {
	r, err := stream.Open(stage.File(path), nil)
	if err != nil {
		t.Fatal(err)
	}
	defer r.Close()
	counts := make([]naive.Counts, len(r.Header.Samples))
	for i := range counts {
		counts[i] = naive.Counts{}
	}
	for {
		record, err := r.Next()
		if err == io.EOF {
			return counts
		} else if err != nil {
			t.Fatal(err)
		}
		for i, word := range naive.Kmers(string(record.Sequence), r.Header.Params.K) {
			if r.Header.Kind == "scattered" {
				counts[record.Sample][word] += record.Count
				continue
			}
			number, total := record.Row, uint32(0)
			if record.Values != nil {
				number = record.Values[i]
			}
			row, err := r.Row(number)
			for sample, count := range row {
				if record.Values != nil {
					delete(counts[sample], word) // a value is the same in every copy
				}
				if total += count; count > 0 {
					counts[sample][word] += count
				}
			}
			if err != nil || record.Values == nil && record.Count != total {
				t.Fatalf("%s: a record counts %d, and its row %d (%v)", path, record.Count, total, err)
			}
		}
	}
}

func TestSamplesOfVersion2HoldTheirKmers(t *testing.T) {
	sequences := naive.ParseFasta(string(sample(t, "stream.fa")))
	a, b := sequences[0], sequences[1]
	var want []naive.Counts
	for i := range 40 {
		held := []string{b}
		switch {
		case i == 3:
			held = []string{a, a, b}
		case i == 7:
			held = []string{a}
		case i%2 == 1:
			held = []string{a, b}
		}
		want = append(want, naive.Defaults(11).Count(held))
	}
	for _, kind := range []string{"scattered", "dereplicated", "counted"} {
		if diff := cmp.Diff(want, countsBySample(t, samples+"samples-"+kind+".obs")); diff != "" {
			t.Errorf("%s: %s", kind, diff)
		}
	}
}
