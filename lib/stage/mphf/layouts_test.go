package mphf_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"

	"obikmer/lib/stage"
	"obikmer/lib/stage/mphf"
	"obikmer/tests/naive"
)

// checkAll compares a collection with its fixture on the fixture's own texts,
// on both strands, and on reads of them with errors.
func checkAll(t *testing.T, r *rand.Rand, f *fixture, o mphf.Options) {
	t.Helper()
	c := open(t, f.build(t, o))
	queries := append(naive.ReverseStrand(f.texts), f.texts...)
	queries = append(append(queries, naive.Reads(r, f.texts[0], 20)...), naive.Random(r, 300))
	if err := f.compare(c, queries); err != nil {
		t.Fatalf("%+v, layout %s, mode %q, %d count bits: %v", c.Params, o.Layout, o.Mode, o.CountBits, err)
	}
	must(t, c.Check(context.Background(), stage.Common{}))
	var occurrences uint64
	for word := range f.counts {
		for _, cell := range f.want(c, word) {
			occurrences += uint64(cell.Count)
		}
	}
	if c.Kmers != uint64(len(f.counts)) || c.Occurrences != occurrences {
		t.Fatalf("totals %+v, want %d k-mers and %d occurrences", c.Totals, len(f.counts), occurrences)
	}
}

func TestEveryK(t *testing.T) {
	for k := 11; k <= 31; k += 2 {
		r := rand.New(rand.NewPCG(uint64(k), 1))
		for i, m := range []int{5, min(13, k-4), k - 2} {
			genome := naive.Random(r, 700)
			texts := append(append([]string{genome}, naive.Reads(r, genome, 10)...), naive.Awkward(r, k)...)
			f := newFixture(params(k, m, []int{0, 2, 7}[(i+k)%3]), 1, texts, mixedCounts(r))
			for _, layout := range layouts {
				checkAll(t, r, f, mphf.Options{Layout: layout, Mode: []string{"count", "presence"}[r.IntN(4)/3]})
			}
		}
	}
}

func TestCountBits(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	f := newFixture(params(21, 9, 1), 1, []string{naive.Random(r, 2000)}, mixedCounts(r))
	size := func(bits int) (n int) {
		for name, data := range readTree(t, f.build(t, mphf.Options{CountBits: bits})) {
			if name == "part_0000/counts.bin" || name == "part_0000/overflow.bin" {
				n += len(data)
			}
		}
		return n
	}
	chosen := size(0)
	for _, bits := range []int{1, 2, 4, 5, 6, 16, 31, 32} {
		checkAll(t, r, f, mphf.Options{CountBits: bits})
		checkAll(t, r, f, mphf.Options{CountBits: bits, Layout: "fingerprint"})
		if fixed := size(bits); fixed < chosen {
			t.Errorf("counts take %d bytes at %d bits, but %d at the chosen widths", fixed, bits, chosen)
		}
	}
}

func TestManySamples(t *testing.T) {
	for _, samples := range []int{2, 12, 150} {
		r := rand.New(rand.NewPCG(uint64(samples), 3))
		f := newFixture(params(31, 13, 1), samples, []string{naive.Random(r, 30000/(samples+4))}, mixedCounts(r))
		for _, layout := range layouts {
			checkAll(t, r, f, mphf.Options{Layout: layout})
			checkAll(t, r, f, mphf.Options{Layout: layout, Mode: "presence"})
		}
		c, patterns := open(t, f.build(t, mphf.Options{Mode: "presence"})), map[string]bool{}
		for _, path := range f.paths[1] {
			for _, word := range naive.Kmers(path, 31) {
				patterns[fmt.Sprint(f.want(c, word))] = true
			}
		}
		if rows, err := c.RowCount(1); err != nil || rows != len(patterns) {
			t.Errorf("%d samples without counts: %d rows (%v), want %d", samples, rows, err, len(patterns))
		}
		for i, sample := range c.Samples {
			if want := f.header.Samples[i]; sample.Name != want.Name || sample.Complete != want.Complete {
				t.Fatalf("sample %d is %+v, want %+v", i, sample, want)
			}
		}
	}
}

// repeats returns copies of two elements, each between other bases and with a
// few of its own replaced. They crowd the buckets of the elements' minimizers.
func repeats(r *rand.Rand, copies int) (texts []string) {
	elements := []string{naive.Random(r, 24), naive.Random(r, 24)}
	for i := range copies {
		element := []byte(elements[i%2])
		element[r.IntN(len(element))] = "ACGT"[r.IntN(4)]
		texts = append(texts, naive.Random(r, 12)+string(element)+naive.Random(r, 12))
	}
	return texts
}

func TestCrowdedBuckets(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	texts := repeats(r, 1200)
	for _, mode := range []string{"count", "presence"} {
		f := newFixture(params(31, 9, 0), 1, texts[:900], mixedCounts(r))
		dir := f.build(t, mphf.Options{Layout: "compact", Mode: mode})
		if len(readTree(t, dir)["part_0000/crowds.bin"]) == 0 {
			t.Fatal("no bucket is crowded")
		}
		must(t, f.compare(open(t, dir), append(naive.ReverseStrand(texts), texts[:300]...)))
	}
}

func TestLongUnitig(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	f := newFixture(params(31, 13, 0), 1, []string{naive.Random(r, 35000), naive.Random(r, 35000)}, mixedCounts(r))
	for _, layout := range layouts[:2] {
		must(t, f.compare(open(t, f.build(t, mphf.Options{Layout: layout})), []string{naive.ReverseComplement(f.texts[1][:20000])}))
	}
}

func TestFalsePositiveRate(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	f := newFixture(params(31, 13, 0), 1, []string{naive.Random(r, 20000)}, mixedCounts(r))
	for _, bits := range []int{1, 4, 8} {
		rate, err := open(t, f.build(t, mphf.Options{Layout: "fingerprint", FingerprintBits: bits})).FalsePositiveRate()
		// A few absent k-mers fall through every level, so the rate is a little under 2^-bits.
		if ratio := math.Ldexp(rate, bits); err != nil || ratio < 0.7 || ratio > 1.05 {
			t.Errorf("%d bits: rate %g (%v)", bits, rate, err)
		}
	}
}

func TestSameBytes(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	f := newFixture(params(25, 11, 4), 3, append(repeats(r, 400), naive.Random(r, 3000)), mixedCounts(r))
	for _, layout := range layouts {
		var trees []map[string][]byte
		for _, threads := range []int{1, 5} {
			f.stats = []stage.Stats{{Stage: "scatter", Last: 15, Bases: 3000, RecordsOut: uint64(threads)}}
			trees = append(trees, readTree(t, f.build(t, mphf.Options{Layout: layout, Mode: "presence", Common: stage.Common{Threads: threads}})))
		}
		if !cmp.Equal(trees[0], trees[1]) {
			t.Errorf("layout %s depends on the threads or on the number of records upstream", layout)
		}
	}
}
