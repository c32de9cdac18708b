//go:build peers

package tests

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// normalLinks lists the links of FASTA with BCALM 2's headers, each as the
// k+1 bases that it spells. Those of a cycle depend on where it starts, and are left out.
func normalLinks(fasta string, k int) string {
	unitigs := map[string]string{}
	var headers [][]string
	for _, record := range strings.Split("\n"+fasta, "\n>")[1:] {
		header, sequence, _ := strings.Cut(strings.TrimSpace(record), "\n")
		fields := strings.Fields(header)
		headers, unitigs[fields[0]+"+"], unitigs[fields[0]+"-"] = append(headers, fields), sequence, naive.ReverseComplement(sequence)
	}
	var links []string
	for _, fields := range headers {
		for _, field := range fields[4:] {
			link := strings.Split(field, ":")
			from, to := unitigs[fields[0]+link[1]], unitigs[link[2]+link[3]]
			if from == to && len(fields) == 4+2 {
				links = append(links, fmt.Sprint("around a cycle of ", len(from)))
			} else {
				links = append(links, from[len(from)-k:]+" "+to[:k])
			}
		}
	}
	slices.Sort(links)
	return strings.Join(links, "\n")
}

func TestPeerGraphOfRealReads(t *testing.T) {
	for _, c := range []struct{ k, least int }{{31, 1}, {21, 3}} {
		s := beeReads(t)
		// BCALM 2 does not cut at N, so it is given the pieces.
		s.run(`awk 'NR %% 4 == 2 { n = split($0, piece, /[^ACGT]+/); for (i = 1; i <= n; i++) if (piece[i] != "") print ">\n" piece[i] }' bee.fq >bee.fa
			bcalm -in bee.fa -kmer-size %d -abundance-min %d -nb-cores 2 -verbose 0 -out bcalm
			obk-scatter -k %[1]d --entropy 0 bee.fq.gz | obk-derep | obk-quorum -q %[2]d | obk-compact -o compacted`, c.k, c.least)
		ours, theirs := s.run("obk-graph compacted"), s.read("bcalm.unitigs.fa")
		sameText(t, fmt.Sprint("unitigs at k=", c.k), normalUnitigs(ours, c.k), normalUnitigs(theirs, c.k))
		sameText(t, fmt.Sprint("links at k=", c.k), normalLinks(ours, c.k), normalLinks(theirs, c.k))
	}
}

func TestPeerGfapyAcceptsTheGraph(t *testing.T) {
	const k = 15
	s, r := newSandbox(t), seeded(3)
	sequences := append(naive.Awkward(r, k), naive.Reads(r, naive.Random(r, 2000), 200)...)
	s.write("a.fa", naive.Fasta(sequences))
	s.write("read.py", `import gfapy
graph = gfapy.Gfa.from_file("a.gfa", vlevel=3)
graph.validate()
print(graph.version, len(graph.segments), len(graph.dovetails))`)
	got := s.run("obk-scatter -k %d --entropy 0 a.fa | obk-derep | obk-quorum | obk-compact | obk-graph --format gfa -o a.gfa; /usr/bin/python3 read.py", k)
	want := naive.Params{K: k, M: 5}.Count(sequences).Graph(k)
	sameText(t, "what gfapy read", got, fmt.Sprintln("gfa1", len(want.Unitigs), strings.Count(want.GFA(), "\nL")))
}
