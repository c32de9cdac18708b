package set

import (
	"bytes"
	"context"
	"io"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"obikmer/lib/kmer"
	"obikmer/lib/stage"
	"obikmer/lib/stage/compact"
	"obikmer/lib/stage/derep"
	"obikmer/lib/stage/mphf"
	"obikmer/lib/stage/quorum"
	"obikmer/lib/stage/scatter"
	"obikmer/lib/stage/unitig"
	"obikmer/tests/naive"
	"obikmer/tests/streamtest"
)

// index returns the collection of a compacted stream.
func index(t *testing.T, name string, compacted []byte) Input {
	dir := filepath.Join(t.TempDir(), name)
	unitigs := streamtest.Run(t, compacted, unitig.Run, unitig.Options{})
	if _, err := mphf.Run(t.Context(), []stage.Input{streamtest.Input(unitigs)}, mphf.Options{Dir: dir}); err != nil {
		t.Fatal(err)
	}
	return Input{Path: dir}
}

// A partition is divided under a limit that is far below what programs allow.
func TestDividingChangesNoByte(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	genome := naive.Random(r, 200_000) + strings.Repeat("AT", 40)
	sample := func(name string, from, to, m int) Input {
		reads := []string{genome[from:to]}
		for range 300 {
			at := from + r.IntN(to-from-500)
			reads = append(reads, genome[at:at+500])
		}
		p := kmer.DefaultParams(21)
		p.M, p.P, p.Entropy = m, 0, 0
		data := streamtest.Run(t, []byte(naive.Fasta(reads)), scatter.Run, scatter.Options{Params: p})
		data = streamtest.Run(t, streamtest.Run(t, data, derep.Run, derep.Options{}), quorum.Run, quorum.Options{})
		return index(t, name, streamtest.Run(t, data, compact.Run, compact.Options{}))
	}
	a, b, c := sample("a", 0, 120_000, 11), sample("b", 60_000, len(genome), 11), sample("c", 50_000, 100_000, 9)
	var merged bytes.Buffer
	if _, err := Run(t.Context(), []Input{b, c}, &merged, Options{Operation: Merge}); err != nil {
		t.Fatal(err)
	}
	bc, entropy := index(t, "bc", merged.Bytes()), 0.8

	type command func(context.Context, io.Writer, stage.Common) (stage.Summary, error)
	with := func(o Options, in ...Input) command {
		return func(ctx context.Context, out io.Writer, c stage.Common) (stage.Summary, error) {
			o.Common = c
			return Run(ctx, in, out, o)
		}
	}
	for i, run := range []command{
		with(Options{Operation: Union}, a, b, c),
		with(Options{Operation: Union, MinSamples: 2}, a, bc),
		with(Options{Operation: Intersect}, a, b),
		with(Options{Operation: Diff, Subtract: true}, a, c),
		with(Options{Operation: Diff}, bc, a),
		with(Options{Operation: Filter, MinCount: 2, Entropy: &entropy}, b),
		with(Options{Operation: Filter, Out: []string{"c"}}, bc),
		with(Options{Operation: Merge}, a, bc),
		func(ctx context.Context, out io.Writer, c stage.Common) (stage.Summary, error) {
			return Distance(ctx, []Input{a, bc}, out, DistanceOptions{Common: c, Metric: "bray-curtis"})
		},
	} {
		var want, got bytes.Buffer
		whole, err := run(t.Context(), &want, stage.Common{})
		if err != nil || whole.SpilledBytes > 0 {
			t.Fatal(i, whole, err)
		}
		divided, err := run(t.Context(), &got, stage.Common{Memory: 8 << 20, Tmp: t.TempDir()})
		if err != nil || divided.Line != whole.Line || !bytes.Equal(got.Bytes(), want.Bytes()) {
			t.Errorf("command %d: %d bytes and %q, want %d and %q; %v", i, got.Len(), divided.Line, want.Len(), whole.Line, err)
		}
	}
}
