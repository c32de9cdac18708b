package tests

import (
	"fmt"
	"maps"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// secondReader follows formats/ alone, so these tests fail when the programs
// and the specifications part ways.
const secondReader = `python3 "$ROOT"/tests/read_formats.py`

func formatsSandbox(t *testing.T) *sandbox {
	if exec.Command("python3", "-c", "import tomllib").Run() != nil {
		t.Skip("needs Python 3.11 or later")
	}
	t.Parallel()
	return newSandbox(t)
}

// formatsTable returns a line for each word, with its count in each sample.
func formatsTable(words []string, samples ...naive.Counts) string {
	var table strings.Builder
	for _, word := range words {
		table.WriteString(word)
		for _, counts := range samples {
			fmt.Fprintf(&table, "\t%d", counts[word])
		}
		table.WriteString("\n")
	}
	return table.String()
}

func TestSecondReaderAgrees(t *testing.T) {
	s, p, r := formatsSandbox(t), naive.Defaults(15), seeded(92)
	p.M, p.P = 7, 1
	genome := naive.Random(r, 700)
	reads := append(naive.Reads(r, genome, 40), slices.Repeat([]string{genome[:20]}, 300)...)
	other := []string{genome[300:], naive.Random(r, 100)}
	s.write("a.fa", naive.Fasta(reads))
	s.write("b.fa", naive.Fasta(other))
	s.run(`obk-scatter -k 15 -m 7 -p 1 a.fa | tee scattered | obk-derep --compress gzip | tee dereplicated |
			obk-quorum -q 2 | tee counted | obk-compact | tee compacted | obk-unitig -o unitigs
		obk-mphf -o a.obk unitigs; obk-build -k 15 -m 7 -p 1 -o b.obk b.fa
		obk-set merge a.obk b.obk | obk-unitig -o merged`)
	all, b := p.Count(reads), p.Count(other)
	a := all.Between(2, 0)
	for stream, want := range map[string]naive.Counts{"scattered": all, "dereplicated": all, "counted": a, "compacted": a, "unitigs": a} {
		sameText(t, stream, s.run("%s %s", secondReader, stream), want.Dump())
	}
	either, present := maps.Clone(b), naive.Counts{}
	for word := range a {
		either[word], present[word] = 1, 1
	}
	sameText(t, "merged", s.run("%s merged", secondReader), formatsTable(slices.Sorted(maps.Keys(either)), a, b))

	maps.Copy(either, all) // with the errors, which are absent
	words := slices.Sorted(maps.Keys(either))
	s.write("words", strings.Join(words, "\n"))
	for i, layout := range layouts {
		if layout == "fingerprint" {
			layout += " --fingerprint-bits 32"
		}
		for build, want := range map[string]string{
			"unitigs": formatsTable(words, a), "--mode presence unitigs": formatsTable(words, present), "merged": formatsTable(words, a, b),
		} {
			got := s.run("obk-mphf --force --layout %s -o %d %s; %s %[2]d $(cat words)", layout, i, build, secondReader)
			sameText(t, layout+" "+build, got, want)
		}
	}
}

func TestSecondReaderOnTheSamples(t *testing.T) {
	s := formatsSandbox(t)
	s.run(`ln -s "$ROOT"/formats/samples .`)
	got := s.run("%s samples/crowded.obk $(obk-view dump samples/crowded.obk | cut -f 1) AAAATATACAA", secondReader)
	sameText(t, "crowded", got, s.run("{ obk-view dump samples/crowded.obk; printf 'AAAATATACAA\\t0\\n'; } | sort"))
	for _, name := range strings.Fields(s.run("echo samples/invalid-*")) {
		s.refuses(1, secondReader+" "+name+" GATTACAGATC", "refused")
	}
}
