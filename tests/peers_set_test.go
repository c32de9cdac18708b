//go:build peers

package tests

import (
	"testing"

	"obikmer/tests/naive"
)

func TestPeerSetOperationsEqualKMCTools(t *testing.T) {
	s, r := newSandbox(t), seeded(1)
	genome := naive.Random(r, 60_000)
	s.write("a.fa", naive.Fasta(naive.Reads(r, genome[:40_000], 2000)))
	s.write("b.fa", naive.Fasta(naive.Reads(r, genome[20_000:], 1000)))
	s.run(`for x in a b; do
		kmc -hp -t2 -m2 -k31 -ci1 -cs65535 -fa $x.fa $x tmp
		obk-build --entropy 0 -o $x.obk $x.fa
	done`)
	for _, c := range []struct{ ours, theirs, counts string }{
		{"union", "union", "-ocsum"},
		{"union --counts max", "union", "-ocmax"},
		{"union --counts min", "union", "-ocmin"},
		{"union --counts first", "union", "-ocleft"},
		{"intersect", "intersect", "-ocmin"},
		{"intersect --counts sum", "intersect", "-ocsum"},
		{"intersect --counts first", "intersect", "-ocleft"},
		{"diff", "kmers_subtract", ""},
		{"diff --subtract", "counters_subtract", ""},
	} {
		s.run("kmc_tools -hp -t2 simple a b %s out -ci1 -cs65535 %s; kmc_tools -hp -t2 transform out dump -s out.txt", c.theirs, c.counts)
		want := s.read("out.txt")
		if want == "" {
			t.Errorf("%s: kmc_tools found nothing to compare", c.theirs)
		}
		sameText(t, c.ours, s.run("obk-set %s a.obk b.obk | obk-view dump --sorted", c.ours), want)
	}
}
