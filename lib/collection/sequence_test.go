package collection_test

import (
	"bytes"
	"context"
	"io"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"obikmer/lib/collection"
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

func build(t *testing.T, params kmer.Params, layout, text string) *collection.Collection {
	ctx, data, dir := context.Background(), []byte(">s\n"+text+"\n"), filepath.Join(t.TempDir(), "x.obk")
	type step func([]stage.Input, io.Writer) (stage.Summary, error)
	for _, run := range []step{
		func(in []stage.Input, out io.Writer) (stage.Summary, error) {
			return scatter.Run(ctx, in, out, scatter.Options{Params: params})
		},
		func(in []stage.Input, out io.Writer) (stage.Summary, error) {
			return derep.Run(ctx, in, out, derep.Options{})
		},
		func(in []stage.Input, out io.Writer) (stage.Summary, error) {
			return quorum.Run(ctx, in, out, quorum.Options{})
		},
		func(in []stage.Input, out io.Writer) (stage.Summary, error) {
			return compact.Run(ctx, in, out, compact.Options{})
		},
		func(in []stage.Input, out io.Writer) (stage.Summary, error) {
			return unitig.Run(ctx, in, out, unitig.Options{})
		},
		func(in []stage.Input, _ io.Writer) (stage.Summary, error) {
			return mphf.Run(ctx, in, mphf.Options{Dir: dir, Layout: layout})
		},
	} {
		var out bytes.Buffer
		if _, err := run([]stage.Input{streamtest.Input(data)}, &out); err != nil {
			t.Fatal(err)
		}
		data = out.Bytes()
	}
	c, err := collection.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { c.Close() })
	return c
}

func along(t *testing.T, c *collection.Collection, text string) ([]uint32, []collection.Outcome) {
	counts, outcomes := slices.Repeat([]uint32{99}, len(c.Samples())*len(text)), slices.Repeat([]collection.Outcome{99}, len(text))
	if err := c.Counts([]byte(text), counts, outcomes); err != nil {
		t.Fatal(err)
	}
	return counts, outcomes
}

func TestCountsAlongASequence(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	genome := naive.Random(r, 40000) + strings.Repeat("AC", 40)
	genome += genome[:500]
	want := map[string]uint32{}
	for _, word := range naive.Kmers(genome, 31) {
		want[word]++
	}
	query := naive.Random(r, 100) + "N" + strings.ToLower(naive.ReverseComplement(genome)) + "\n" + genome[:31]
	words := append(naive.Kmers(query, 31), make([]string, 30)...)
	for _, layout := range []string{"refs", "compact"} {
		counts, outcomes := along(t, build(t, kmer.DefaultParams(31), layout, genome), query)
		for i, word := range words {
			outcome, count := collection.Found, want[word]
			switch x, _ := kmer.Parse([]byte(word)); {
			case word == "":
				outcome, count = collection.NoKmer, 0
			case kmer.Entropy(x, 31, 6) < 0.7-1e-9:
				outcome, count = collection.Filtered, 0
			case count == 0:
				outcome = collection.Absent
			}
			if outcomes[i] != outcome || counts[i] != count {
				t.Fatalf("layout %s, letter %d: outcome %d and count %d, want %d and %d", layout, i, outcomes[i], counts[i], outcome, count)
			}
		}
		if !slices.Contains(outcomes, collection.Filtered) {
			t.Error("nothing was filtered")
		}
	}
}

func TestCountsOfAShape(t *testing.T) {
	genome := naive.Random(rand.New(rand.NewPCG(2, 2)), 70000)
	for _, shape := range []string{"minimizer:41", "gapped:11101101110110111011111011101101110110111"} {
		params := kmer.DefaultParams(31)
		params.Shape = shape
		c := build(t, params, "refs", genome)
		counts, outcomes := along(t, c, genome)
		found := uint64(0)
		for i, outcome := range outcomes {
			if found += uint64(counts[i]); outcome == collection.Absent || (outcome == collection.Found) != (counts[i] == 1) {
				t.Fatalf("%s, letter %d: outcome %d and count %d", shape, i, outcome, counts[i])
			}
		}
		if found != c.Len() {
			t.Errorf("%s: %d k-mers are found of %d", shape, found, c.Len())
		}
	}
}

func TestCountsOfSamples(t *testing.T) {
	for _, dir := range []string{"two-samples.obk", "collection-2/two-samples.obk"} {
		c, err := collection.Open("../../formats/samples/" + dir)
		if err != nil {
			t.Fatal(err)
		}
		defer c.Close()
		counts, _ := along(t, c, "ACAGATCCGTAGCTAC")
		if want := []uint32{3, 0, 1, 1, 1, 1, 1, 1, 300, 1, 0, 0}; !slices.Equal(counts[:12], want) {
			t.Errorf("%s: counts %v, want %v", dir, counts[:12], want)
		}
		if c.Counts([]byte("ACGT"), counts[:4], make([]collection.Outcome, 4)) == nil {
			t.Error("too few counts are accepted")
		}
	}
}
