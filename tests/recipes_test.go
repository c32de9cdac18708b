package tests

import (
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// recipesPage has a test of its own, which knows what each answer must be.
const recipesPage = "obk-recipes.7.md"

// recipes holds, by heading, what makes a recipe's inputs and what checks its outputs.
var recipes = map[string]struct {
	inputs string
	check  func(*sandbox)
}{
	"PROFILE A GENOME": {
		`for v in 0 1; do simulate short --length 50k --variant $v --read-seed $v --bases 1200k --fastq; done | gzip -1 >reads.fq.gz`,
		func(s *sandbox) {
			s.near("grep -w ^genome_size genome.tsv | cut -f 2", 50000, 2000)
			s.near("grep -w ^heterozygosity genome.tsv | cut -f 2", 0.01, 0.002)
		}},
	"JUDGE AN ASSEMBLY": {
		`simulate short --length 40k --bases 1200k --fastq | gzip -1 >reads.fq.gz
		simulate genome --length 40k >truth.fa
		simulate genome --length 40k --variant 1 --divergence 0.001 >assembly.fa`,
		func(s *sandbox) {
			wrong := s.figure("{ cmp -l <(tail -n +2 truth.fa) <(tail -n +2 assembly.fa) || true; } | wc -l")
			s.near("tail -n 1 qv.tsv | cut -f 4", -10*math.Log10(wrong/40000), 0.5)
			s.near("tail -n 1 contigs.tsv | cut -f 4", -10*math.Log10(wrong/40000), 0.5)
			s.near("wc -l <errors.bed", wrong, 5)
		}},
	"REMOVE A HOST": {
		`simulate genome --length 20k >host.fa
		for mate in 1 2; do
			simulate short --length 20k --seed 2 --bases 15k --read-seed $mate --fastq >guest_$mate.fq
			simulate short --length 20k --bases 30k --read-seed $mate --fastq | cat - guest_$mate.fq | gzip >reads_$mate.fq.gz
		done`,
		func(s *sandbox) {
			s.run("for mate in 1 2; do gzip -dc clean_$mate.fq.gz | cmp - guest_$mate.fq >&2; done")
		}},
	"SEARCH HUNDREDS OF GENOMES": {
		`mkdir genomes; for i in {1..200}; do simulate genome --length 1k --seed $i >genomes/g$i.fa; done
		head -n 6 genomes/g17.fa >genes.fa
		simulate short --length 1k --seed 150 --bases 3k --errors 0 --fastq | gzip >reads.fq.gz`,
		func(s *sandbox) {
			sameText(s.t, "the gene's genomes", s.run("tail -n +2 genes.tsv | cut -f 2"), "g17\n")
			sameText(s.t, "the reads' genomes", s.run("tail -n +2 reads.tsv | cut -f 5 | cut -d : -f 1,3"), strings.Repeat("g150\n", 20))
			s.near("wc -l <distances.tsv", 201, 0)
		}},
	"FIND MARKERS": {
		`mkdir genomes; v=0; for g in a b c; do simulate genome --length 20k --variant $((v++)) >genomes/$g.fa; done
		for v in 0 2; do simulate short --length 20k --variant $v --bases 30k --errors 0 --fastq >$v.fq; done; cat 0.fq 2.fq | gzip >reads.fq.gz`,
		func(s *sandbox) {
			kmers := func(file string) naive.Counts { return naive.Defaults(31).Count(naive.ParseFasta(s.read(file))) }
			b, c, want := kmers("genomes/b.fa"), kmers("genomes/c.fa"), naive.Counts{}
			for kmer := range kmers("genomes/a.fa") {
				if b[kmer] > 0 && c[kmer] == 0 {
					want[kmer] = 1
				}
			}
			sameText(s.t, "the markers", kmers("markers.fa").Dump(), want.Dump())
			s.near("grep -c ^@ marked.fq", 150, 50)
			s.near("grep -vxFf 0.fq marked.fq | wc -l || true", 0, 0)
		}},
	"BIN A TRIO": {
		`v=0; for parent in mother father; do
			simulate short --length 30k --variant $v --bases 900k --fastq | gzip -1 >$parent.fq.gz
			simulate long --length 30k --variant $v --bases 100k --read-length 5k --errors 0.02 --fastq >from_$parent.fq
			v=1
		done; cat from_*.fq | gzip >child.fq.gz`,
		func(s *sandbox) {
			s.run("for parent in mother father; do cmp bins/$parent.fq from_$parent.fq >&2; done")
		}},
	"DRAW A GRAPH": {
		// One base differs between two haplotypes: a bubble.
		`simulate genome --length 400 >a.fa
		sed '3s/^A/c/; 3s/^[CGT]/a/' a.fa >b.fa; cat a.fa a.fa a.fa b.fa b.fa b.fa | gzip >reads.fq.gz`,
		func(s *sandbox) {
			s.near("grep -c ^S graph.gfa", 4, 0)
			s.near("grep -c ^L graph.gfa", 4, 0)
		}},
	"INDEX SOMETHING THE SIZE OF A HUMAN GENOME": {
		`simulate genome --length 300k >human.fa; head -n 6 human.fa >genes.fa; gzip -1 human.fa`,
		func(s *sandbox) { s.near("tail -n 1 genes.tsv | cut -f 4", 5*80-30, 0) }},
}

// figure runs a script that prints one number.
func (s *sandbox) figure(script string) float64 {
	s.t.Helper()
	x, err := strconv.ParseFloat(strings.TrimSpace(s.run("%s", script)), 64)
	s.check(err)
	return x
}

func (s *sandbox) near(script string, want, tolerance float64) {
	s.t.Helper()
	if got := s.figure(script); !(math.Abs(got-want) <= tolerance) {
		s.t.Errorf("%s gives %v, want %v ± %v", script, got, want, tolerance)
	}
}

func TestRecipes(t *testing.T) {
	t.Parallel()
	block, found := regexp.MustCompile("(?ms)^```sh\n(.*?)^```$"), 0
	for _, section := range strings.Split(readDocument(t, filepath.Join(root, "man", recipesPage)), "\n## ") {
		heading, _, _ := strings.Cut(section, "\n")
		commands := block.FindAllStringSubmatch(section, -1)
		if commands == nil {
			continue
		}
		found++
		t.Run(heading, func(t *testing.T) {
			t.Parallel()
			recipe, known := recipes[heading]
			if !known || len(commands) != 1 {
				t.Fatal("a recipe needs one block of commands, and an entry in recipes")
			}
			s := newSandbox(t)
			s.run("%s", recipe.inputs)
			s.run("%s", commands[0][1])
			recipe.check(s)
		})
	}
	if found != len(recipes) {
		t.Errorf("the page has %d recipes, want %d", found, len(recipes))
	}
}
