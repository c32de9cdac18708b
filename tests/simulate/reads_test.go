package main

import (
	"fmt"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

type simulator func(*writer, *genome, readFlags, int, float64) error

// simulated returns reads, and both strands of the genome they came from.
func simulated(t *testing.T, simulate simulator, length int, errorRate float64) (reads []string, strands string) {
	g := newGenome(5003, 7)
	var fasta, out strings.Builder
	if err := g.write(&fasta, "g"); err != nil {
		t.Fatal(err)
	}
	if err := simulate(newWriter(&out, false), g, readFlags{Bases: 200_000}, length, errorRate); err != nil {
		t.Fatal(err)
	}
	reads = naive.ParseFasta(out.String())
	if last := fmt.Sprintf(">r%d\n", len(reads)); !strings.Contains(out.String(), last) {
		t.Errorf("no read is named %q", last)
	}
	forward := naive.ParseFasta(fasta.String())[0]
	return reads, forward + "N" + naive.ReverseComplement(forward)
}

func TestReadsWithoutErrorsComeFromBothStrands(t *testing.T) {
	for name, simulate := range map[string]simulator{"short": shortReads, "long": longReads} {
		for _, length := range []int{31, 64, 150} {
			reads, strands := simulated(t, simulate, length, 0)
			forward := 0
			for _, read := range reads {
				at := strings.Index(strands, read)
				if at < 0 {
					t.Fatalf("%s read %s is not in the genome", name, read)
				}
				if at < len(strands)/2 {
					forward++
				}
			}
			if share := float64(forward) / float64(len(reads)); share < 0.45 || share > 0.55 {
				t.Errorf("%s: %.2f of the reads are forward", name, share)
			}
		}
	}
}

func TestErrorRate(t *testing.T) {
	for name, simulate := range map[string]simulator{"short": shortReads, "long": longReads} {
		reads, strands := simulated(t, simulate, 500, 0.02)
		p := naive.Params{K: 21}
		inGenome := p.Count([]string{strands})
		var right, all uint32
		for kmer, n := range p.Count(reads) {
			all += n
			if inGenome[kmer] > 0 {
				right += n
			}
		}
		// 0.98^21 is 0.654.
		if share := float64(right) / float64(all); share < 0.63 || share > 0.69 {
			t.Errorf("%s: %.3f of the k-mers hold no error", name, share)
		}
	}
}
