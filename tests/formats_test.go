package tests

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"testing"

	"obikmer/tests/naive"
)

// secondReader returns the command of a reader that follows formats/ alone, so
// that these tests fail when the programs and the specifications part ways. It
// names the interpreter itself, as a version manager's wrapper is slow to start,
// and is empty if there is none.
var secondReader = sync.OnceValue(func() string {
	python, err := exec.Command("python3", "-c", "import shlex, sys, tomllib; print(shlex.quote(sys.executable), end='')").Output()
	if err != nil {
		return ""
	}
	return string(python) + ` -BS "$ROOT"/tests/read_formats.py`
})

func formatsSandbox(t *testing.T) *sandbox {
	if secondReader() == "" {
		t.Skip("needs Python 3.11 or later")
	}
	t.Parallel()
	s := newSandbox(t)
	for _, dir := range []string{".", "second_reader"} { // so that the test cache watches the reader
		_, err := os.ReadDir(dir)
		s.check(err)
	}
	return s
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

// secondReads holds the second reader's answer against want, and fails unless
// the file led it through each of the cases.
func (s *sandbox) secondReads(args, want string, cases ...string) {
	s.t.Helper()
	o := s.try("%s %s", secondReader(), args)
	source, _, _ := strings.Cut(args, " ")
	if o.status != 0 {
		s.t.Errorf("%s: exit status %d:\n%s", source, o.status, o.stderr)
		return
	}
	sameText(s.t, source, o.stdout, want)
	for _, name := range cases {
		if !slices.Contains(strings.Fields(o.stderr), name) {
			s.t.Errorf("%s: want the case %s; %s", source, name, o.stderr)
		}
	}
}

// secondLooksUp builds a collection from a stream, and has the second reader look the words up.
func (s *sandbox) secondLooksUp(stream, layout, mode string, words []string, samples []naive.Counts, cases ...string) {
	s.t.Helper()
	name := stream + "-" + layout + "-" + mode
	if layout == "fingerprint" {
		layout += " --fingerprint-bits 32"
	}
	if mode == "presence" {
		samples = withoutCounts(samples)
	}
	s.write("words", strings.Join(words, "\n"))
	s.run("obk-mphf --layout %s --mode %s -o %s %s", layout, mode, name, stream)
	s.secondReads(name+" $(cat words)", formatsTable(words, samples...), append(cases, "collection-2")...)
}

var formatsModes = []string{"count", "presence"}

func withoutCounts(samples []naive.Counts) (present []naive.Counts) {
	for _, counts := range samples {
		ones := naive.Counts{}
		for word := range counts {
			ones[word] = 1
		}
		present = append(present, ones)
	}
	return present
}

// wordsOfAny returns the k-mers that any sample holds, sorted.
func wordsOfAny(samples ...naive.Counts) []string {
	all := naive.Counts{}
	for _, counts := range samples {
		maps.Copy(all, counts)
	}
	return slices.Sorted(maps.Keys(all))
}

// someWords returns up to n of the k-mers, and as many that differ from them in one base.
func someWords(r *rand.Rand, counts naive.Counts, n int) []string {
	words, chosen := wordsOfAny(counts), naive.Counts{}
	for _, i := range r.Perm(len(words))[:min(n, len(words))] {
		word := words[i]
		at := r.IntN(len(word))
		chosen[word], chosen[naive.Canonical(word[:at]+naive.ReverseComplement(word[at:at+1])+word[at+1:])] = 1, 1
	}
	return wordsOfAny(chosen)
}

func TestSecondReaderOnOneSample(t *testing.T) {
	formatsSandbox(t)
	for _, km := range [][2]int{{15, 13}, {15, 9}, {31, 13}, {31, 5}} {
		t.Run(fmt.Sprint(km), func(t *testing.T) {
			t.Parallel()
			s, p, r := newSandbox(t), naive.Defaults(km[0]), seeded(92)
			p.M, p.P = km[1], 1
			genome := naive.Random(r, 700)
			reads := append(naive.Reads(r, genome, 40), slices.Repeat([]string{genome[300:][:p.K+4]}, 9000)...)
			s.write("a.fa", naive.Fasta(reads))
			s.run(`obk-scatter %s a.fa | obk-derep --compress gzip | tee dereplicated |
				obk-quorum -q 2 | tee counted | obk-compact | tee compacted | obk-unitig -o unitigs`, scatterFlags(p))
			all := p.Count(reads[:40])
			for word, count := range p.Count(reads[40:41]) {
				all[word] += 9000 * count
			}
			kept := all.Between(2, 0)
			for stream, want := range map[string]naive.Counts{"dereplicated": all, "counted": kept, "compacted": kept, "unitigs": kept} {
				s.secondReads(stream, want.Dump(), "stream-1")
			}
			words := someWords(r, all, 400)
			for _, layout := range layouts {
				for _, mode := range formatsModes {
					if layout == "compact" || p.M == 9 { // k − m matters to no other
						s.secondLooksUp("unitigs", layout, mode, words, []naive.Counts{kept})
					}
				}
			}
			if p.K-p.M > 2 { // shorter pieces seldom hold both rare and frequent k-mers
				frequent := kept.Between(9000, 0)
				s.secondReads("unitigs-compact-count "+strings.Join(wordsOfAny(frequent), " "), frequent.Dump(), "wide-excess")
			}
		})
	}
}

func TestSecondReaderOnManySamples(t *testing.T) {
	s, p, r := formatsSandbox(t), naive.Defaults(15), seeded(93)
	p.M, p.P = 7, 2
	common, half := naive.Random(r, 120), naive.Random(r, 120)
	var all, kept []naive.Counts
	for i := range 40 {
		reads := []string{naive.Random(r, 20)}
		if i != 7 {
			reads = append(reads, common)
		}
		if i%2 == 1 {
			reads = append(reads, half)
		}
		if i == 3 {
			reads = append(reads, slices.Repeat([]string{common[:40], half[:40]}, 200)...)
			reads = append(reads, common[:70], half[:70])
		}
		s.write(fmt.Sprintf("s%02d.fa", i), naive.Fasta(reads))
		all = append(all, p.Count(reads))
		kept = append(kept, all[i].Between(1, 100))
	}
	s.write("a.tsv", "ACGTTGCAAGTCCAT 4000000000\n")
	s.run(`obk-scatter %s --each s*.fa | tee scattered | obk-derep | tee dereplicated |
			obk-quorum --max-count 100 | tee counted | obk-compact | tee compacted | obk-unitig -o unitigs
		obk-quorum --presence dereplicated -o present
		obk-scatter -k 15 --entropy 0 --counts --each a.tsv -o table`, scatterFlags(p))
	words, forms := wordsOfAny(all...), []string{"list", "dense-0", "dense-1", "dense-2", "dense-3"}
	s.secondReads("table", "ACGTTGCAAGTCCAT\t4000000000\n", "stream-2", "place")
	s.secondReads("scattered", formatsTable(words, all...), "stream-2")
	s.secondReads("dereplicated", formatsTable(words, all...), forms...)
	s.secondReads("present", formatsTable(words, withoutCounts(all)...), forms[:3]...)
	for _, stream := range []string{"counted", "compacted", "unitigs"} {
		s.secondReads(stream, formatsTable(wordsOfAny(kept...), kept...), append(forms, "stream-2")...)
	}
	for _, layout := range layouts {
		s.secondLooksUp("unitigs", layout, "count", words, kept, append(forms, "shared-row")...)
		s.secondLooksUp("unitigs", layout, "presence", words, kept, "list", "dense-0", "dense-1")
		s.run(`for range in 0-0 1-3; do obk-mphf --layout %s -o %[1]s --part --partitions $range unitigs; done
			obk-mphf -o %[1]s --finish`, layout)
		stored := wordsOfAny(kept...)
		s.secondReads(layout+" "+strings.Join(stored, " "), formatsTable(stored, kept...), "parts")
	}
	s.run("obk-set merge refs | obk-unitig -o merged")
	s.secondReads("merged", formatsTable(wordsOfAny(kept...), kept...), "stream-1", "list")
}

// The pieces of one minimizer make a long cell if their tags differ, and a crowd if they do not.
func TestSecondReaderOnRepeats(t *testing.T) {
	s, r := formatsSandbox(t), seeded(94)
	for _, m := range []int{13, 5} {
		p := naive.Defaults(31)
		p.M, p.P = m, 0
		centre, _ := naive.Minimizer(naive.Random(r, 5000), m)
		for name, repeat := range map[string]struct {
			core   string
			copies int
		}{"long-cell": {centre, 140}, "crowd": {"GACC" + centre + "TGCA", 600}} {
			r, flank := seeded(repeat.copies), (p.K+5-len(repeat.core))/2
			var reads []string
			for i := range repeat.copies {
				read := naive.Random(r, flank) + repeat.core + naive.Random(r, flank)
				reads = append(append(reads, read), slices.Repeat([]string{read[:p.K+i%4]}, i%3)...)
			}
			stream, counts := fmt.Sprint(name, m), p.Count(reads)
			s.write("a.fa", naive.Fasta(reads))
			s.run("%s -o %s", pipeOf(scatterFlags(p)+" a.fa", ""), stream)
			for _, mode := range formatsModes {
				s.secondLooksUp(stream, "compact", mode, someWords(r, counts, 500), []naive.Counts{counts}, name)
			}
		}
	}

	// With no other minimizer in the collection, the cell has a crowd and no pieces.
	p := naive.Defaults(31)
	p.M, p.P = 13, 0
	centre, _ := naive.Minimizer(naive.Random(r, 5000), p.M)
	var reads []string
	for len(reads) < 600 {
		read := naive.Random(r, 5) + "GACC" + centre + "TGCA" + naive.Random(r, 5)
		if own, _ := naive.Minimizer(read, p.M); own == centre {
			reads = append(reads, read)
		}
	}
	counts := p.Count(append(reads, reads[:100]...))
	s.write("a.fa", naive.Fasta(append(reads, reads[:100]...)))
	s.run("%s -o alone", pipeOf(scatterFlags(p)+" a.fa", ""))
	s.secondLooksUp("alone", "compact", "count", someWords(r, counts, 300), []naive.Counts{counts}, "crowd", "crowds-alone")
}

func TestSecondReaderOnALargePartition(t *testing.T) {
	s, r := formatsSandbox(t), seeded(95)
	genome := naive.Random(r, 140_000)
	reads, counts := []string{genome, genome[:50_000]}, naive.Counts{}
	for _, read := range reads {
		for _, kmer := range naive.Kmers(read, 31) {
			counts[naive.Canonical(kmer)]++
		}
	}
	s.write("a.fa", naive.Fasta(reads))
	s.run("%s -o unitigs", pipeOf("-k 31 -p 0 --entropy 0 a.fa", ""))
	words, samples := someWords(r, counts, 500), []naive.Counts{counts}
	s.secondLooksUp("unitigs", "refs", "count", words, samples, "shards")
	s.secondLooksUp("unitigs", "fingerprint", "count", words, samples, "shards")
	s.secondLooksUp("unitigs", "compact", "count", words, samples)

	const file = "unitigs-refs-count/part_0000/refs.bin"
	damaged := []byte(s.read(file))
	damaged[5*4096] ^= 1
	s.write(file, string(damaged))
	s.refuses(1, secondReader()+" unitigs-refs-count $(cat words)", "page 5 of refs.bin")
}

func TestSecondReaderOnTheSamples(t *testing.T) {
	s := formatsSandbox(t)
	s.run(`ln -s "$ROOT"/formats/samples .`)
	dump := func(source string) string { return s.run("%s | obk-view dump --sorted | grep '^[ACGT]'", source) }
	for name, rest := range map[string]string{
		"scattered": "| obk-derep | obk-quorum", "scattered-gzip": "| obk-derep | obk-quorum", "dereplicated": "| obk-quorum",
		"counted": "", "compacted": "", "unitigs": "", "rows": "",
		"samples-scattered": "| obk-derep | obk-quorum", "samples-dereplicated": "| obk-quorum", "samples-counted": "",
	} {
		s.secondReads("samples/"+name+".obs", dump("cat samples/"+name+".obs "+rest))
	}
	for folder, version := range map[string]string{"samples/": "collection-1", "samples/collection-2/": "collection-2"} {
		for _, name := range []string{"refs", "compact", "fingerprint", "two-samples", "crowded"} {
			exact, cases := strings.Replace(name, "fingerprint", "refs", 1), []string{version}
			if name == "crowded" {
				cases = append(cases, "crowd")
			}
			want := s.run("obk-view dump --sorted %s%s.obk | grep '^[ACGT]'", folder, exact)
			s.write("want", want)
			s.secondReads(folder+name+".obk $(cut -f 1 want)", want, cases...)
		}
	}
	s.secondReads("samples/crowded.obk AAAATATACAA", "AAAATATACAA\t0\n", "crowd")
	for name, cause := range map[string]string{
		"invalid-cut.obs": "cut short", "invalid-flipped.obs": "checksum", "invalid-version.obs": "version",
		"invalid-cut.obk": "size", "invalid-flipped.obk": "checksum", "invalid-version.obk": "version",
		"invalid-metadata.obk": "disagree", "collection-2/invalid-flipped.obk": "page 0",
	} {
		s.refuses(1, secondReader()+" samples/"+name+" GATTACAGATC", "refused", cause)
	}
}
