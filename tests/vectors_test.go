package tests

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

func TestEdgeVectorsOnEveryKernel(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.run(`cp "$ROOT"/tests/vectors/edge.* .`)
	for _, kernel := range kernels {
		got := s.run("OBK_CPU=%s obk-scatter edge.fa | obk-view records | cut -f 1,2", kernel)
		sameText(t, kernel+" super-k-mers", sortedLines(got), sortedLines(s.read("edge.superkmers.tsv")))
	}
	for _, layout := range exactLayouts {
		got := s.run("obk-build --layout %[1]s -o %[1]s edge.fa; obk-view dump --sorted %[1]s", layout)
		sameText(t, layout+" counts", got, s.read("edge.counts.tsv"))
	}
}

func TestKmerVectors(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	type group struct {
		kmers, records string
		scores         []float64
	}
	groups := map[naive.Params]group{}
	for _, row := range lines(s.run(`tail -n +2 "$ROOT"/tests/vectors/kmers.tsv`)) {
		var kmer, canonical, minimizer, hash, partition string
		var score float64
		p := naive.Params{EntropyWord: 6}
		_, err := fmt.Sscan(row, &kmer, &p.M, &p.P, &canonical, &minimizer, &hash, &partition, &score)
		s.check(err)
		p.K = len(kmer)
		g := groups[p]
		groups[p] = group{g.kmers + kmer + "\n", g.records + partition + "\t" + canonical + "\t1\n", append(g.scores, score)}
	}
	for p, g := range groups {
		s.write("kmers", g.kmers)
		got := s.run("obk-scatter %s kmers | obk-view records", scatterFlags(p))
		sameText(t, scatterFlags(p), sortedLines(got), sortedLines(g.records))
		rows := strings.NewReader(s.run("obk-view entropy <kmers"))
		for _, want := range g.scores {
			var kmer string
			var score float64
			if _, err := fmt.Fscan(rows, &kmer, &score); err != nil || math.Abs(score-want) > 1e-6 {
				t.Errorf("%s scores %v (%v), want %v", kmer, score, err, want)
			}
		}
	}
}
