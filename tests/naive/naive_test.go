package naive

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

func vector(t *testing.T, name string) string {
	text, err := os.ReadFile("../vectors/" + name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestKmerVectors(t *testing.T) {
	for _, row := range strings.Split(strings.TrimSpace(vector(t, "kmers.tsv")), "\n")[1:] {
		var kmer string
		var p Params
		if _, err := fmt.Sscan(row, &kmer, &p.M, &p.P); err != nil {
			t.Fatal(err)
		}
		mmer, hash := Minimizer(kmer, p.M)
		got := fmt.Sprintf("%s\t%d\t%d\t%s\t%s\t%016x\t%d\t%.9f",
			kmer, p.M, p.P, Canonical(kmer), mmer, hash, p.Partition(kmer), Entropy(kmer, 6))
		if got != row {
			t.Errorf("got  %s\nwant %s", got, row)
		}
	}
}

func TestEdgeVectors(t *testing.T) {
	p, sequences := Defaults(31), ParseFasta(vector(t, "edge.fa"))
	if diff := cmp.Diff(vector(t, "edge.counts.tsv"), p.Count(sequences).Dump()); diff != "" {
		t.Error(diff)
	}
	var got strings.Builder
	for _, sequence := range sequences {
		for _, s := range p.SuperKmers(sequence) {
			fmt.Fprintf(&got, "%d\t%s\n", s.Partition, s.Sequence)
		}
	}
	if diff := cmp.Diff(vector(t, "edge.superkmers.tsv"), got.String()); diff != "" {
		t.Error(diff)
	}
}

func TestCheckUnitigs(t *testing.T) {
	for unitigs, valid := range map[string]bool{
		"AACCTGA":              true,
		"AACCTG CCTGA":         false, // not maximal
		"AACCTGA TCAGG":        false, // a k-mer twice
		"AACCTGA CCTGT":        false, // through a branch
		"AACCTG CCTGA CCTGT":   true,
		"AACTGAACT AAAAA":      true, // a cycle and a loop
		"AACTGAA TGAACT AAAAA": false,
	} {
		if err := CheckUnitigs(strings.Fields(unitigs), 5); (err == nil) != valid {
			t.Errorf("%s: %v", unitigs, err)
		}
	}
}
