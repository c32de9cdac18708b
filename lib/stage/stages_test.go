package stage_test

import (
	"bytes"
	"fmt"
	"io"
	"maps"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"obikmer/lib/kmer"
	"obikmer/lib/stage"
	"obikmer/lib/stage/compact"
	"obikmer/lib/stage/derep"
	"obikmer/lib/stage/quorum"
	"obikmer/lib/stage/scatter"
	"obikmer/lib/stage/unitig"
	"obikmer/lib/stream"
	"obikmer/tests/naive"
	"obikmer/tests/streamtest"
)

// The library takes memory limits far below the programs' least, so small inputs reach every spill.
func TestSpillingChangesNoByte(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	reads := naive.Reads(r, naive.Random(r, 60_000), 6000)
	want := naive.Params{K: 21, M: 11}.Count(reads).Between(2, 14)
	for _, p := range []int{0, 2} {
		params := kmer.Params{K: 21, M: 11, P: p, EntropyWord: 6, Shape: "consecutive"}
		scattered := streamtest.Run(t, []byte(naive.Fasta(reads)), scatter.Run, scatter.Options{Params: params})
		var first [3][]byte
		for _, memory := range []int64{1 << 30, 400 << 10, 50 << 10} {
			c := stage.Common{Memory: memory, Tmp: t.TempDir(), Threads: 3}
			var out [3][]byte
			var summaries [3]stage.Summary
			out[0], summaries[0] = streamtest.Summarize(t, scattered, derep.Run, derep.Options{Common: c})
			out[1], summaries[1] = streamtest.Summarize(t, out[0], quorum.Run, quorum.Options{Common: c, MinCount: 2, MaxCount: 14})
			out[2], summaries[2] = streamtest.Summarize(t, out[1], compact.Run, compact.Options{Common: c})
			if memory == 1<<30 {
				first = out
				if got, err := streamtest.Counts(streamtest.Input(out[2])); err != nil || !maps.Equal(got, want) {
					t.Fatalf("p=%d: %d k-mers, want %d (%v)", p, len(got), len(want), err)
				}
			}
			for i, s := range summaries {
				if !bytes.Equal(out[i], first[i]) || (s.SpilledBytes > 0) != (memory < 1<<30) {
					t.Errorf("p=%d, memory %d, stage %d: same bytes %v, spilled %d", p, memory, i, bytes.Equal(out[i], first[i]), s.SpilledBytes)
				}
			}
		}
	}
}

func TestSuperKmersSpanChunks(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	// The satellite is one super-k-mer over several whole chunks.
	sequence := naive.Random(r, 400_000) + strings.Repeat("ACGGTCA", 130_000) + naive.Random(r, 300_000) + "N" + naive.Random(r, 100_000)
	reference := naive.Params{K: 15, M: 7, P: 3}
	want := map[string]int{}
	for _, s := range reference.SuperKmers(sequence) {
		want[fmt.Sprint(s.Partition, " ", s.Sequence)]++
	}
	for _, threads := range []int{1, 4} {
		o := scatter.Options{Common: stage.Common{Threads: threads}, Params: kmer.Params{K: 15, M: 7, P: 3, EntropyWord: 6, Shape: "consecutive"}}
		reader, err := stream.Open(streamtest.Input(streamtest.Run(t, []byte(">x\n"+sequence), scatter.Run, o)), nil)
		got := map[string]int{}
		for err == nil {
			var record stream.Record
			if record, err = reader.Next(); err == nil {
				got[fmt.Sprintf("%d %s", record.Partition, naive.Canonical(string(record.Sequence)))]++
			}
		}
		if err != io.EOF || !maps.Equal(got, want) {
			t.Fatalf("%d threads: %d distinct super-k-mers, want %d (%v)", threads, len(got), len(want), err)
		}
	}
}

func TestCountsStopAtTheLargest(t *testing.T) {
	const a, b = "AAGCCTGTAAT", "ACAGGCTTCAT"
	table := strings.Repeat(a+" 3000000000\n", 3) + b + " 4294967290\n" + b + " 4\n"
	var warnings []string
	c := stage.Common{Warn: func(message string) { warnings = append(warnings, message) }}
	data := streamtest.Run(t, []byte(table), scatter.Run, scatter.Options{Params: kmer.DefaultParams(11), Counts: true})
	data = streamtest.Run(t, streamtest.Run(t, data, derep.Run, derep.Options{}), quorum.Run, quorum.Options{Common: c})
	got, err := streamtest.Counts(streamtest.Input(data))
	if diff := cmp.Diff(naive.Counts{a: math.MaxUint32, b: math.MaxUint32 - 1}, got); err != nil || diff != "" || len(warnings) != 1 {
		t.Fatalf("%v %s; warnings %q", err, diff, warnings)
	}
}

func TestUnitigAdviceWorks(t *testing.T) {
	p := kmer.DefaultParams(31)
	p.P = 0
	data := []byte(naive.Fasta([]string{naive.Random(rand.New(rand.NewPCG(3, 3)), 200_000)}))
	data = streamtest.Run(t, streamtest.Run(t, data, scatter.Run, scatter.Options{Params: p}), derep.Run, derep.Options{})
	data = streamtest.Run(t, streamtest.Run(t, data, quorum.Run, quorum.Options{}), compact.Run, compact.Options{})
	_, err := unitig.Run(t.Context(), []stage.Input{streamtest.Input(data)}, io.Discard, unitig.Options{Common: stage.Common{Memory: 4 << 20}})
	var advised int64
	if _, scanErr := fmt.Sscanf(fmt.Sprint(err), "partition 0 does not fit in --memory 4M; use --memory %dM", &advised); scanErr != nil {
		t.Fatalf("got %v", err)
	}
	streamtest.Run(t, data, unitig.Run, unitig.Options{Common: stage.Common{Memory: advised << 20}})
}
