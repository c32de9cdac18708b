package refs

import (
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/layouttest"
	"obikmer/lib/internal/index/slots"
	"obikmer/tests/guardpage"
	"obikmer/tests/naive"
)

// The largest has shards. Package layouttest puts everything against guard pages.
func TestSizes(t *testing.T) {
	for i, c := range []struct{ k, m, bases int }{{31, 13, 400}, {11, 5, 5000}, {21, 9, 140000}} {
		r := rand.New(rand.NewPCG(uint64(i), 1))
		genome := naive.Random(r, c.bases)
		texts := slices.Concat([]string{genome}, layouttest.Relatives(r, genome[:120], 100, 4), naive.Awkward(r, c.k))
		s := layouttest.Settings(c.k, c.m, i == 0)
		p := layouttest.Build(t, r, s, Layout{s}, texts)
		queries := slices.Concat(texts[60:], layouttest.Relatives(r, genome[:400], 10, 8), []string{genome[max(0, c.bases-20000):], naive.Random(r, 1000)})
		p.Search(queries)
		p.List()
		share := p.Cold(texts[7] + "N" + naive.ReverseComplement(genome[200:300]) + naive.Random(r, 60))
		if c.bases > 100000 && share > 0.1 {
			t.Errorf("a short query verifies %.2f of the bytes", share)
		}
		p.Spoil(queries[:20], 40)
	}
}

// Whatever the slot, both versions of locate give the same k-mer of the partition.
func TestLocate(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	s := layouttest.Settings(21, 9, true)
	p := layouttest.Build(t, r, s, Layout{s}, layouttest.Relatives(r, naive.Random(r, 200), 20, 2))
	x := Layout{s}.NewIndex()
	if err := x.Load(0, p.Guarded(guardpage.After)); err != nil {
		t.Fatal(err)
	}
	for _, side := range guardpage.Sides {
		runs, probes := guardpage.Make[slots.Run](t, side, 100), guardpage.Make[bbhash.Probe](t, side, 100)
		for i := range probes {
			probes[i].Slot = r.Uint32() >> r.IntN(32)
		}
		portable, best := x.NewSearcher().(*searcher), x.NewSearcher().(*searcher)
		portable.locateGo(runs, probes)
		if best.locate(runs, probes); portable.places != best.places {
			t.Error("the kernel finds other k-mers")
		}
	}
}
