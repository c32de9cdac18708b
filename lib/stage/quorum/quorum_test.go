package quorum_test

import (
	"bytes"
	"maps"
	"math/rand/v2"
	"testing"

	"obikmer/lib/kmer"
	"obikmer/lib/stage"
	"obikmer/lib/stage/derep"
	"obikmer/lib/stage/quorum"
	"obikmer/lib/stage/scatter"
	"obikmer/tests/naive"
	"obikmer/tests/streamtest"
)

// Most records share nothing, some of those repeat, and a few share k-mers.
// In little memory none is sifted.
func TestSiftingChangesNothing(t *testing.T) {
	r, p := rand.New(rand.NewPCG(1, 1)), kmer.DefaultParams(31)
	p.P, p.Entropy = 1, 0
	genome := naive.Random(r, 40_000)
	reads := append(naive.Reads(r, genome, 40), genome, genome[:9000])
	reads = append(reads, naive.Awkward(r, p.K)...)
	all := naive.Params{K: p.K}.Count(reads)
	data := streamtest.Run(t, []byte(naive.Fasta(reads)), scatter.Run, scatter.Options{Params: p})
	data = streamtest.Run(t, data, derep.Run, derep.Options{})
	for _, o := range []quorum.Options{{}, {MinCount: 2}, {MaxCount: 1}, {MinCount: 2, Presence: true}} {
		want := all.Between(max(1, o.MinCount), o.MaxCount)
		for word := range want {
			if o.Presence {
				want[word] = 1
			}
		}
		sifted := streamtest.Run(t, data, quorum.Run, o)
		if got, err := streamtest.Counts(streamtest.Input(sifted)); err != nil || !maps.Equal(got, want) {
			t.Errorf("%+v: %d k-mers, want %d, or other counts (%v)", o, len(got), len(want), err)
		}
		o.Common = stage.Common{Memory: 512 << 10, Tmp: t.TempDir()}
		if !bytes.Equal(sifted, streamtest.Run(t, data, quorum.Run, o)) {
			t.Errorf("%+v: other bytes", o)
		}
	}
}
