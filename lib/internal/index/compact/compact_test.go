package compact

import (
	"math/rand/v2"
	"slices"
	"testing"

	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/index/layouttest"
	"obikmer/tests/guardpage"
	"obikmer/tests/naive"
)

// Short minimizers make the buckets of a large collection out of a small one.
func TestDensities(t *testing.T) {
	for i, c := range []struct{ k, m, bases int }{
		{31, 13, 3000}, {31, 29, 500}, {31, 11, 2000}, {31, 5, 20000}, {23, 5, 40000}, {19, 13, 1000}, {13, 5, 30000}, {11, 5, 20000}, {11, 9, 3000},
	} {
		r := rand.New(rand.NewPCG(uint64(i), 1))
		genome := naive.Random(r, c.bases)
		texts := slices.Concat([]string{genome}, layouttest.Relatives(r, genome[:120], 400, 8), naive.Awkward(r, c.k))
		for _, presence := range []bool{false, true} {
			s := layouttest.Settings(c.k, c.m, presence)
			p := layouttest.Build(t, r, s, New(s), texts)
			queries := slices.Concat(texts[360:], layouttest.Relatives(r, genome[:400], 10, 8), []string{genome[max(0, c.bases-3000):], naive.Random(r, 1000)})
			p.Search(queries)
			p.List()
			p.Cold(texts[7] + "N" + genome[200:300] + naive.Random(r, 60))
			p.Spoil(queries[:20], 8)
		}
	}
}

func TestRepeatsMakeCrowdsAndChanceDoesNot(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	s := layouttest.Settings(23, 5, false)
	genome := naive.Random(r, 200000) // up to 400 pieces to a minimizer
	if p := layouttest.Build(t, r, s, New(s), []string{genome}); len(p.Segments[layout.CrowdsFile]) > 0 {
		t.Error("a random genome has crowds")
	} else if share := p.Cold(genome[:40]); share > 0.1 {
		t.Errorf("a short query verifies %.2f of the bytes", share)
	}
	texts := layouttest.Relatives(r, genome[:60], 1500, 4)
	p := layouttest.Build(t, r, s, New(s), texts)
	if len(p.Segments[layout.CrowdsFile]) == 0 {
		t.Fatal("a repeat has no crowd")
	}
	p.Search(append(layouttest.Relatives(r, genome[:60], 200, 4), texts...))
	p.Cold(texts[3])
	p.Spoil(texts[:30], 200)
}

func TestEveryKmerOfAFewMinimizers(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	s := layouttest.Settings(13, 5, false)
	genome := naive.Random(r, 400000)
	p := layouttest.Build(t, r, s, New(s), []string{genome})
	p.Search([]string{genome[:3000], naive.Random(r, 3000)})
}

func TestKeysAreOneToOne(t *testing.T) {
	g := newGeometry(layouttest.Settings(11, 7, true))
	for mmer := range uint64(1 << 14) {
		if back := g.minimizer(g.key(mmer)); g.key(mmer) >= 1<<13 || back != mmer && back != g.other(mmer) {
			t.Fatalf("%#x has the key %#x, which gives %#x", mmer, g.key(mmer), back)
		}
	}
}

// A cell is written with whole words, into the room that write reserves.
func TestWriterStaysInItsRoom(t *testing.T) {
	g := newGeometry(layouttest.Settings(31, 5, false))
	values, pieces := make([]uint32, 27), make([]piece, 200)
	for i := range values {
		values[i] = 1 << (i & 1 * 31)
	}
	for i := range pieces {
		pieces[i] = piece{key: uint64(i), code: uint16(g.shapeCode(26, 27)), excess: 15}
	}
	var w cellWriter
	w.reset(&g, values, 55)
	w.body = guardpage.Make[byte](t, guardpage.After, room(len(pieces), 200*27*32))[:0]
	start := &w.body[:1][0]
	if w.write(pieces, nil); &w.body[0] != start {
		t.Error("the cell was written elsewhere")
	}
}
