package tests

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// pipeOf returns the stages from obk-scatter to obk-unitig.
func pipeOf(scatter, quorum string) string {
	return fmt.Sprintf("obk-scatter %s | obk-derep | obk-quorum %s | obk-compact | obk-unitig", scatter, quorum)
}

// relatives returns the reads of samples that share much of a genome: some
// cover it once, some unevenly, one is empty and one is unrelated.
func relatives(seed, k, samples int) [][]string {
	r := seeded(seed)
	genome, awkward := naive.Random(r, 900), naive.Awkward(r, k)
	all := make([][]string, samples)
	for i := range all {
		at := r.IntN(len(genome))
		own := genome[:at] + naive.Random(r, 1) + genome[at+1:]
		switch {
		case i == 1:
		case i == 2:
			all[i] = append(naive.Reads(r, naive.Random(r, 400), 20), awkward...)
		case i%4 == 0:
			all[i] = slices.Concat(naive.Reads(r, own, 30), naive.ReverseStrand(awkward[:i%5]))
		default:
			all[i] = []string{own, own[:at]}
		}
	}
	return all
}

func TestEachAndSheetAgainstSingleBuildsAndAMerge(t *testing.T) {
	t.Parallel()
	for seed, c := range []struct {
		k, samples      int
		scatter, quorum string
	}{
		{31, 4, "-p 2", ""},
		{21, 5, "-m 9 -p 1 --entropy 0", "-q 2"},
		{11, 13, "-m 5 -p 0", "-q 2 --max-count 4"},
		{25, 4, "-p 3 --shape minimizer:31", "--max-count 1"},
		{15, 4, "-p 1 --shape gapped:1111011101011101111", "-q 3"},
		{19, 1, "-p 1", ""},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			t.Parallel()
			s, scatter := newSandbox(t), fmt.Sprintf("-k %d %s", c.k, c.scatter)
			sheet := "sample\tfile\n"
			for i, reads := range relatives(seed, c.k, c.samples) {
				s.write(fmt.Sprintf("s%02d.fa", i), naive.Fasta(reads))
				for half, part := range [][]string{reads[:len(reads)/2], reads[len(reads)/2:]} {
					s.write(fmt.Sprintf("halves/%d.%d", i, half), naive.Fasta(part))
					sheet += fmt.Sprintf("s%02d\thalves/%d.%d\n", i, i, half)
				}
			}
			s.write("sheet.tsv", sheet)
			s.run(`for f in s*.fa; do %s | obk-mphf -o ${f%%.fa}.obk; done
				obk-set merge s*.obk | obk-unitig -o merged; cat s*.fa >all`, pipeOf(scatter+" $f", c.quorum))
			s.run("%s -o each; %s -o sheet; cmp each sheet; %s -o early", pipeOf(scatter+" --each s*.fa", c.quorum),
				pipeOf(scatter+" --sheet sheet.tsv", c.quorum), pipeOf(scatter+" --each s*.fa", c.quorum+" --presence"))

			want := s.run("obk-view dump --sorted merged")
			if len(lines(want)) < 20 {
				t.Fatalf("the merge has only:\n%s", want)
			}
			sameText(t, "unitigs", s.run("obk-view dump --sorted each"), want)
			sameText(t, "counted", s.run("obk-scatter %s --each s*.fa | obk-derep | obk-quorum %s | obk-view dump --sorted", scatter, c.quorum), want)
			layout := layouts[seed%len(layouts)]
			answers := func(stream, mode string) string {
				return s.run(`obk-mphf --force --layout %s --mode %s -o built %s; obk-view check built >&2
					obk-query --per-kmer built all; grep complete built/metadata.toml`, layout, mode, stream)
			}
			sameText(t, layout, answers("each", "count"), answers("merged", "count"))
			present := answers("merged", "presence")
			sameText(t, layout+", presence", answers("each", "presence"), present)
			sameText(t, layout+", --presence", answers("early", "presence"), present)
		})
	}
}

// Enough samples for every form of row, and enough bases for passes and spills.
func TestManySamplesAreTheSameBytesInAnyMemory(t *testing.T) {
	t.Parallel()
	s, p := newSandbox(t), naive.Defaults(21)
	p.P = 0
	var counts []naive.Counts
	words := naive.Counts{}
	for i, reads := range relatives(7, p.K, 70) {
		s.write(fmt.Sprintf("s%02d.fa", i), naive.Fasta(reads))
		counts = append(counts, p.Count(reads))
		maps.Copy(words, counts[i])
	}
	got := s.run("%s | obk-view dump --sorted | grep '^[ACGT]'", pipeOf(scatterFlags(p)+" --each s*.fa", ""))
	sameText(t, "70 samples", got, formatsTable(slices.Sorted(maps.Keys(words)), counts...))

	s.run(`for i in {1..12}; do simulate genome --length 2M --variant $i --divergence 0.002 >big$i.fa; done
		obk-scatter -p 1 --each big*.fa -o scattered
		obk-derep -t 1 scattered -o roomy; obk-derep -t 3 --memory 64M --stats tight.json scattered -o tight; cmp roomy tight
		cmp <(obk-quorum -t 1 roomy) <(OBK_CPU=generic obk-quorum -t 3 --memory 64M tight)`)
	if strings.Contains(s.read("tight.json"), `"spilled_bytes": 0`) {
		t.Error("nothing was spilled")
	}
}

func TestEachKeepsTheCountsOfTables(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.write("a.tsv", "ACGTTGCAAGT 4000000000\nAACCGGTTACG 33\n")
	s.write("b.tsv", "ACGTTGCAAGT 4000000000\nACTTGCAACGT 4000000000\n")
	got := s.run("%s | obk-view dump --sorted | grep '^[ACGT]'", pipeOf("-k 11 --entropy 0 --counts --each a.tsv b.tsv", ""))
	sameText(t, "counts", got, "AACCGGTTACG\t33\t0\nACGTTGCAAGT\t4000000000\t4294967295\n")
}

func TestSamplesAreToldAndGuarded(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.write("a.fa", naive.Fasta([]string{naive.Random(seeded(1), 100)}))
	s.write("b.fa", ">short\nACGT\n")
	for script, want := range map[string]string{
		"obk-scatter a.fa b.fa -o pooled":    "2 files pooled into one sample",
		"obk-scatter --each a.fa b.fa -o ab": `no k-mer came out of sample "b"`,
		"obk-scatter --each b.fa a.fa -o ba": "2 samples",
	} {
		if o := s.try("%s", script); o.status != 0 || !strings.Contains(o.stderr, want) {
			t.Errorf("%s: want %q, got status %d and:\n%s", script, want, o.status, o.stderr)
		}
	}
	s.refuses(2, "obk-scatter --sheet a.fa b.fa", "--sheet")
	s.refuses(1, "obk-derep ab ba -o out", "same samples")
	s.refuses(1, "obk-derep ab pooled -o out", "same samples")
	s.run("obk-derep ab ab -o twice")
	s.refuses(1, "obk-derep twice -o out", "dereplicated already")
	if got := s.run("obk-quorum twice | obk-view dump | grep -c '\t2\t0$'"); got != "70\n" {
		t.Errorf("a stream given twice has %q k-mers seen twice, want 70", got)
	}
}
