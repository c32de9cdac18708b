package graph_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
	"obikmer/lib/stage/compact"
	"obikmer/lib/stage/derep"
	"obikmer/lib/stage/graph"
	"obikmer/lib/stage/quorum"
	"obikmer/lib/stage/scatter"
	"obikmer/lib/stage/unitig"
	"obikmer/tests/naive"
	"obikmer/tests/streamtest"
)

func compacted(t *testing.T, sequences []string, k, m, p int) []byte {
	params := kmer.Params{K: k, M: m, P: p, EntropyWord: 6, Shape: "consecutive"}
	data := streamtest.Run(t, []byte(naive.Fasta(sequences)), scatter.Run, scatter.Options{Params: params})
	data = streamtest.Run(t, streamtest.Run(t, data, derep.Run, derep.Options{}), quorum.Run, quorum.Options{})
	return streamtest.Run(t, data, compact.Run, compact.Options{})
}

func within(memory int64, threads int) graph.Options {
	return graph.Options{Common: stage.Common{Memory: memory, Threads: threads}}
}

func same(t *testing.T, what string, got []byte, want string) {
	t.Helper()
	g, w := strings.SplitAfter(string(got), "\n"), strings.SplitAfter(want, "\n")
	for i := range min(len(g), len(w)) {
		if g[i] != w[i] {
			t.Fatalf("%s, line %d:\ngot  %.300s\nwant %.300s", what, i+1, g[i], w[i])
		}
	}
}

// tangles returns awkward sequences, more cycles, and reads with errors.
func tangles(r *rand.Rand, k int) []string {
	sequences := append(naive.Awkward(r, k), naive.Reads(r, naive.Random(r, 600), 40)...)
	for range 10 {
		circle, half := naive.Random(r, 1+r.IntN(6*k)), naive.Random(r, k/2)
		palindrome := half + naive.ReverseComplement(half)
		sequences = append(sequences, strings.Repeat(circle, 2+k/len(circle)), naive.Random(r, 1+r.IntN(3))+palindrome+naive.Random(r, r.IntN(2)))
	}
	return sequences
}

func TestEqualsTheNaiveGraph(t *testing.T) {
	for k := 11; k <= 31; k += 2 {
		r := rand.New(rand.NewPCG(uint64(k), 17))
		sequences := tangles(r, k)
		want := naive.Params{K: k, M: 5}.Count(sequences).Graph(k)
		for i, m := range []int{5, min(13, k-2), k - 2} {
			t.Run(fmt.Sprintf("k=%d,m=%d", k, m), func(t *testing.T) {
				data, o := compacted(t, sequences, k, m, []int{3, 6, 0}[i]), within([]int64{1 << 20, 50 << 20, 4 << 20}[i], 1+i)
				if r.IntN(2) == 0 {
					data = streamtest.Run(t, data, unitig.Run, unitig.Options{})
				}
				got, summary := streamtest.Summarize(t, data, graph.Run, o)
				same(t, "FASTA", got, want.Fasta())
				if links := strings.Count(want.GFA(), "\nL"); !strings.Contains(strings.ReplaceAll(summary.Line, ",", ""), fmt.Sprintf("%d unitigs %d links", len(want.Unitigs), links)) {
					t.Errorf("%d unitigs and %d links are summed up as %q", len(want.Unitigs), links, summary.Line)
				}
				o.GFA = true
				same(t, "GFA", streamtest.Run(t, data, graph.Run, o), want.GFA())
			})
		}
	}
}

// Long unitigs go by reference, and with 1 MiB the buckets are divided again.
func TestLongPathsAndCyclesInAnyMemory(t *testing.T) {
	const k = 31
	r := rand.New(rand.NewPCG(1, 17))
	var sequences []string
	for _, length := range []int{16_300, 16_400, 35_000, 50_000} {
		circle := naive.Random(r, length)
		sequences = append(sequences, circle+circle[:k-1])
	}
	path := naive.Random(r, 70_000)
	sequences = append(sequences, path, path[20_000:20_100]+naive.Random(r, 50))
	want := naive.Params{K: k, M: 13}.Count(sequences).Graph(k).Fasta()
	data := compacted(t, sequences, k, 13, 4)
	cpu.EachLevel(func() { same(t, "1 MiB", streamtest.Run(t, data, graph.Run, within(1<<20, 1)), want) })
	same(t, "100 MiB", streamtest.Run(t, data, graph.Run, within(100<<20, 4)), want)
}

func TestWorkedByHand(t *testing.T) {
	// Two sequences part after a stem of two k-mers.
	data := compacted(t, []string{"ACCGTTAGACTCA", "ACCGTTAGACTCGG"}, 11, 5, 2)
	o := within(4<<20, 1)
	o.NoLinks = true
	got, summary := streamtest.Summarize(t, data, graph.Run, o)
	var records []string
	for _, record := range strings.Split(string(got), ">")[1:] {
		_, rest, _ := strings.Cut(record, " ")
		records = append(records, rest)
	}
	slices.Sort(records)
	same(t, "unitigs", []byte(strings.Join(records, "")),
		"LN:i:11 KC:i:1 km:f:1.0\nCGTTAGACTCA\nLN:i:12 KC:i:2 km:f:1.0\nCCGAGTCTAACG\nLN:i:12 KC:i:4 km:f:2.0\nACCGTTAGACTC\n")
	if want := "3 unitigs, 35 bases in all, N50 12"; summary.Line != want {
		t.Errorf("the summary is %q, want %q", summary.Line, want)
	}
}
