package derep_test

import (
	"bytes"
	"math/rand/v2"
	"strings"
	"testing"

	"obikmer/lib/kmer"
	"obikmer/lib/stage"
	"obikmer/lib/stage/derep"
	"obikmer/lib/stage/scatter"
	"obikmer/tests/naive"
	"obikmer/tests/streamtest"
)

func TestAPartitionTooLargeForLaterStagesIsTold(t *testing.T) {
	genome, p := naive.Random(rand.New(rand.NewPCG(1, 1)), 400_000), kmer.DefaultParams(31)
	p.P = 0
	for _, samples := range [][]string{nil, {"named"}} {
		// Both inputs are as large, but one repeats.
		for sequence, want := range map[string]bool{genome: true, strings.Repeat(genome[:40_000], 10): false} {
			scattered := streamtest.Run(t, []byte(">a\n"+sequence), scatter.Run, scatter.Options{Params: p, Samples: samples})
			var warning string
			tight := stage.Common{Memory: 8 << 20, Tmp: t.TempDir(), Warn: func(message string) { warning = message }}
			got := streamtest.Run(t, scattered, derep.Run, derep.Options{Common: tight})
			if told := strings.Contains(warning, "--memory") && strings.Contains(warning, "-p 2"); told != want {
				t.Errorf("samples %v: the warning is %q", samples, warning)
			}
			if !bytes.Equal(got, streamtest.Run(t, scattered, derep.Run, derep.Options{})) {
				t.Errorf("samples %v: measuring the partition changed the stream", samples)
			}
		}
	}
}
