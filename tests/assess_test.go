package tests

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

const assessHeader = "assembly\tmissing\ttotal\tqv\terror_rate\tsolid_found\tsolid\tcompleteness\n"

// assessRow is Merqury's definitions, word for word.
func assessRow(name string, reads, assembly naive.Counts, k int, least uint32) string {
	var missing, total, found, solid float64
	for word, copies := range assembly {
		if total += float64(copies); reads[word] == 0 {
			missing += float64(copies)
		}
	}
	for word := range reads.Between(least, math.MaxUint32) {
		solid++
		found += float64(min(1, assembly[word]))
	}
	rate := 1 - math.Pow(1-missing/total, 1/float64(k))
	return fmt.Sprintf("%s\t%.0f\t%.0f\t%.4f\t%.6g\t%.0f\t%.0f\t%.4f\n", name, missing, total, -10*math.Log10(rate), rate, found, solid, 100*found/solid)
}

func copySpectra(reads, assembly naive.Counts) string {
	text := "Copies\tkmer_multiplicity\tCount\n"
	for copies, name := range []string{"read-only", "1", "2", "3", "4", ">4"} {
		kmers := map[uint32]int{}
		for word, count := range reads {
			if int(min(assembly[word], 5)) == copies {
				kmers[count]++
			}
		}
		for _, count := range slices.Sorted(maps.Keys(kmers)) {
			text += fmt.Sprintf("%s\t%d\t%d\n", name, count, kmers[count])
		}
	}
	return text
}

func TestAssessMatchesTheDefinitions(t *testing.T) {
	t.Parallel()
	s, p, r := newSandbox(t), naive.Defaults(21), seeded(182)
	genome, foreign := naive.Random(r, 4000), naive.Random(r, 60)
	texts := map[string][]string{
		"reads": append(naive.Reads(r, genome, 900), naive.Awkward(r, p.K)...),
		"a":     {genome[:2500] + foreign, foreign, genome[100:400], genome[200:500], genome[300:350], genome[300:330], strings.Repeat("CA", 30)},
		"b":     {naive.ReverseComplement(genome[2000:3000] + genome[3001:3800]), foreign},
	}
	for name, text := range texts {
		s.write(name+".fa", naive.Fasta(text))
	}
	s.write("half1.fa", naive.Fasta(texts["reads"][:400]))
	s.write("half2.fa", naive.Fasta(texts["reads"][400:]))
	s.run(`for x in reads a b half1 half2; do obk-build -k 21 -p 3 -o $x.obk $x.fa; done
		mkdir other; obk-build -k 21 -m 9 -p 1 --entropy 0 --layout compact -o other/a.obk a.fa
		obk-set merge a.obk b.obk | obk-unitig | obk-mphf -o ab.obk
		obk-set merge half1.obk half2.obk | obk-unitig | obk-mphf -o halves.obk`)
	reads, a, b, both := p.Count(texts["reads"]), p.Count(texts["a"]), p.Count(texts["b"]), p.Count(slices.Concat(texts["a"], texts["b"]))
	want := assessHeader + assessRow("a", reads, a, p.K, 3) + assessRow("b", reads, b, p.K, 3) + assessRow("all", reads, both, p.K, 3)
	for _, arguments := range []string{"reads.obk a.obk b.obk", "-t 1 reads.obk ab.obk", "halves.obk other/a.obk b.obk"} {
		sameText(t, arguments, s.run("obk-set assess --solid 3 --spectra cn.tsv %s", arguments), want)
		sameText(t, arguments+" spectra", s.read("cn.tsv"), copySpectra(reads, both))
	}
	sameText(t, "one", s.run("obk-set assess --solid 1 --report r.html reads.obk '<b>=a.obk'"), assessHeader+assessRow("<b>", reads, a, p.K, 1))
	if page := s.read("r.html"); strings.Contains(page, "<b>") || strings.Contains(page, "ZgotmplZ") || !strings.Contains(page, "&lt;b&gt;") || !strings.Contains(page, "<svg") {
		t.Errorf("the page:\n%.3000s", page)
	}

	s.run("obk-build -k 21 -o empty.obk /dev/null; obk-build -k 21 --mode presence -o set.obk a.fa; obk-build -o k31.obk a.fa")
	total := len(naive.Kmers(texts["b"][0], p.K)) + len(naive.Kmers(foreign, p.K))
	sameText(t, "itself", s.run("obk-set assess b.obk b.obk"), assessHeader+fmt.Sprintf("b\t0\t%d\tinf\t0\tNA\tNA\tNA\n", total))
	sameText(t, "nothing", s.run("obk-set assess --solid 1 --report r.html empty.obk empty.obk"), assessHeader+"empty\t0\t0\tNA\tNA\t0\t0\tNA\n")
	s.refuses(2, "obk-set assess reads.obk set.obk", "set.obk", "--mode count")
	s.refuses(2, "obk-set assess reads.obk all=a.obk b.obk", "NAME=PATH")
	s.refuses(1, "obk-set assess reads.obk k31.obk", "k=31")
}

func TestAssessFindsTheValleyAndNamesBiases(t *testing.T) {
	t.Parallel()
	s, p := newSandbox(t), naive.Defaults(21)
	p.Entropy = 0
	s.run(`simulate short --length 8k --bases 200k --errors 0.01 >reads.fa; simulate genome --length 8k --variant 1 --divergence 0.002 >asm.fa
		b() { obk-build -k 21 -p 2 "$@"; }
		b --entropy 0 -o reads.obk reads.fa; b --entropy 0 -q 2 -o q2.obk reads.fa; b --entropy 0 --max-count 25 -o most.obk reads.fa
		b --entropy 0 -q 7 -o q7.obk reads.fa; b --entropy 0 -o asm.obk asm.fa; b -o filtered.obk asm.fa; b --entropy 0 --max-count 1 -o unique.obk asm.fa`)
	reads := p.Count(naive.ParseFasta(s.read("reads.fa")))
	kmers, valley := map[uint32]int{}, uint32(1)
	for _, count := range reads {
		kmers[count]++
	}
	for count := range uint32(12) {
		if kmers[count+1] < kmers[valley] {
			valley = count + 1
		}
	}
	o := s.try("obk-set assess reads.obk asm.obk")
	sameText(t, "table", o.stdout, assessHeader+assessRow("asm", reads, p.Count(naive.ParseFasta(s.read("asm.fa"))), p.K, valley))
	if strings.Contains(o.stderr, "warning") {
		t.Errorf("all k-mers are there, but: %s", o.stderr)
	}
	for arguments, warning := range map[string]string{
		"q2.obk asm.obk":         "q2.obk lacks the k-mers seen fewer than 2",
		"q7.obk asm.obk":         "valley at its count bound, 7",
		"most.obk asm.obk":       "most.obk has count bounds that leave out solid",
		"reads.obk filtered.obk": "filtered.obk is filtered at entropy 0.7",
		"reads.obk unique.obk":   "unique.obk may have lost k-mers",
	} {
		if o := s.try("obk-set assess --report r.html %s", arguments); o.status != 0 || !strings.Contains(o.stderr, warning) || !strings.Contains(s.read("r.html"), warning) {
			t.Errorf("%s does not warn %q: %+v", arguments, warning, o)
		}
	}
}
