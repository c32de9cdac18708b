//go:build peers

package tests

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// beeReads leaves the real Illumina reads of Debian's gasic-examples in
// bee.fq.gz and bee.fq. OBK_BEE_READS names another copy of them.
func beeReads(t *testing.T) *sandbox {
	s := newSandbox(t)
	path := cmp.Or(os.Getenv("OBK_BEE_READS"), "/usr/share/doc/gasic/examples/reads/SRR059298_subset.fastq.gz")
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("%v; install gasic-examples or set OBK_BEE_READS", err)
	}
	s.check(os.Symlink(path, s.path("bee.fq.gz")))
	s.run("gzip -dc <bee.fq.gz >bee.fq")
	return s
}

func TestPeerCountsOfRealReads(t *testing.T) {
	for _, c := range []struct{ k, least int }{{31, 1}, {21, 2}, {11, 3}} {
		t.Run(fmt.Sprintf("k=%d,q=%d", c.k, c.least), func(t *testing.T) {
			s := beeReads(t)
			s.run(`kmc -hp -t2 -m2 -k%d -ci%d -cs1000000 bee.fq kmc tmp
				kmc_tools -hp transform kmc dump -s kmc.dump histogram kmc.histo -cx1000000
				jellyfish count -C -t 2 -s 4M -m %[1]d -o jellyfish bee.fq`, c.k, c.least)
			dumps := map[string]string{
				"KMC":       s.run("sort kmc.dump"),
				"Jellyfish": s.run("jellyfish dump -c -t -L %d jellyfish | sort", c.least),
			}
			wholeHistogram := s.run("jellyfish histo -h 1000000 jellyfish")
			keptHistogram := s.run(`awk '$2 > 0 { print $1, $2 }' kmc.histo`)
			s.run("obk-scatter -k %d --entropy 0 bee.fq.gz | obk-derep | obk-quorum -q %d --histogram ours.histo | obk-compact | obk-unitig -o unitigs", c.k, c.least)
			sameText(t, "histogram before the quorum against Jellyfish", s.read("ours.histo"), wholeHistogram)
			for _, layout := range exactLayouts {
				ours := s.run("obk-mphf --layout %[1]s -o %[1]s unitigs; obk-view dump --sorted %[1]s", layout)
				for peer, dump := range dumps {
					sameText(t, layout+" against "+peer, ours, dump)
				}
				sameText(t, layout+" histogram against KMC", s.run("obk-view histo %s", layout), keptHistogram)
			}
		})
	}
}

func TestPeerCountsFilteredByTheDefinition(t *testing.T) {
	s, p := beeReads(t), naive.Defaults(31)
	var want strings.Builder
	for _, line := range lines(s.run("kmc -hp -t2 -m2 -k31 -ci1 -cs1000000 bee.fq kmc tmp >&2; kmc_tools -hp transform kmc dump -s /dev/stdout")) {
		if p.Keeps(line[:p.K]) {
			want.WriteString(line + "\n")
		}
	}
	sameText(t, "dump", s.run("obk-build -o bee.obk bee.fq.gz; obk-view dump --sorted bee.obk"), want.String())
}

func TestPeerUnitigsOfRealReads(t *testing.T) {
	const k = 31
	for _, least := range []int{1, 2} {
		s := beeReads(t)
		// BCALM 2 does not cut at N, so both are given the pieces.
		s.run(`awk 'NR %% 4 == 2 { n = split($0, piece, /[^ACGT]+/); for (i = 1; i <= n; i++) if (piece[i] != "") print ">\n" piece[i] }' bee.fq >bee.fa
			bcalm -in bee.fa -kmer-size %d -abundance-min %d -nb-cores 2 -verbose 0 -out bcalm`, k, least)
		ours := s.run("obk-scatter -p 0 --entropy 0 bee.fa | obk-derep | obk-quorum -q %d | obk-compact | obk-unitig | obk-view fasta", least)
		sameText(t, fmt.Sprint("unitigs at -q ", least), normalUnitigs(ours, k), normalUnitigs(s.read("bcalm.unitigs.fa"), k))
	}
}

// normalUnitigs lists unitigs whatever their order and strand, and wherever
// cycles start, each with its sum of counts.
func normalUnitigs(fasta string, k int) string {
	var list []string
	records := strings.Split("\n"+fasta, "\n>")[1:]
	for i, unitig := range naive.ParseFasta(fasta) {
		name := naive.Canonical(unitig)
		if unitig[:k-1] == unitig[len(unitig)-k+1:] {
			name = fmt.Sprint("a cycle of ", len(unitig), " through ", slices.Min(naive.Kmers(unitig, k)))
		}
		_, tags, _ := strings.Cut(records[i], "KC:i:")
		list = append(list, name+" "+strings.Fields(tags)[0])
	}
	slices.Sort(list)
	return strings.Join(list, "\n")
}
