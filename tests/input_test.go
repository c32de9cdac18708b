package tests

import (
	"fmt"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// inputSandbox holds reads.fa, reads.fq and their collection.
func inputSandbox(t *testing.T) (*sandbox, []string) {
	s, r := newSandbox(t), seeded(1)
	reads := naive.Reads(r, naive.Random(r, 2000), 100)
	var fastq strings.Builder
	for i, read := range reads {
		fmt.Fprintf(&fastq, "@s%d\n%s\n+\n%s\n", i, read, strings.Repeat("@", len(read)))
	}
	s.write("reads.fa", naive.Fasta(reads))
	s.write("reads.fq", fastq.String())
	s.run("obk-build -o reads.obk reads.fa")
	return s, reads
}

func TestInputFormsGiveOneResult(t *testing.T) {
	s, reads := inputSandbox(t)
	counts, answers := naive.Defaults(31).Count(reads).Dump(), s.run("obk-query --per-kmer reads.obk reads.fa")
	s.run(`mkdir many; split -l 4 reads.fq many/; for f in many/*; do gzip "$f"; printf '%%s.gz\r\n\r\n' "$f"; done >list
		gzip <reads.fq >'| a name.fa'; : >empty`)
	for _, input := range []string{
		"<reads.fq", "empty '| a name.fa' empty", "--files list", "<(fold -w 17 reads.fa | tr ACGT acgu)", `<(tr '\n' '\r' <reads.fq)`,
		"<(grep -v '>' reads.fa)", "<(head -n 200 reads.fq | gzip) <(sed -n '/>s50$/,$p' reads.fa)",
	} {
		sameText(t, input, s.run("obk-scatter %s | obk-derep | obk-quorum | obk-view dump --sorted", input), counts)
		sameText(t, input, s.run("obk-query --per-kmer reads.obk %s", input), answers)
	}
}

func TestInputFaultsLeaveOneLineAndNoOutput(t *testing.T) {
	s, _ := inputSandbox(t)
	s.run(`gzip <reads.fq >whole.gz; head -c 2000 whole.gz >cut.gz; head -n 399 reads.fq >cut.fq; tar cf reads.tar reads.fq
		obk-view dump reads.obk >table; obk-scatter reads.fa >stream; printf '>p\nMEEPQSDPSVEPPLSQETF\n' >protein`)
	for file, cause := range map[string]string{
		"cut.gz": "cut short", "cut.fq": "line 399", "reads.tar": "tar archive", "table": "--counts",
		"stream": "obikmer stream", "protein": "line 1: this is protein", "tmp": "directory", "missing": "no such file",
	} {
		for _, program := range []string{"obk-scatter", "obk-query reads.obk"} {
			if s.refuses(1, program+" -o out reads.fa "+file, ": "+file+": ", cause); s.exists("out") {
				t.Fatalf("%s %s leaves its output", program, file)
			}
		}
	}
}

func TestInputPipesFilledInStep(t *testing.T) {
	s, _ := inputSandbox(t)
	s.run(`for i in {1..100}; do cat reads.fq; done >many.fq; mkfifo a b c`)
	const writer = `timeout 60 awk '{ print >"c"; print >"b"; print >"a" }' many.fq & `
	for _, command := range []string{
		"obk-scatter -t 1 --memory 64M %s | obk-derep | obk-quorum | obk-view dump --sorted",
		"obk-query -t 1 reads.obk %s", "obk-query -t 3 --keep reads.obk %s",
	} {
		sameText(t, command, s.run(writer+"timeout 60 "+command, "a b reads.fa c"), s.run(command, "many.fq many.fq reads.fa many.fq"))
	}
	s.run("ln -s a link")
	s.refuses(2, "timeout 60 obk-scatter -o out a link", "the same pipe")
}

func TestInputMissingIsToldBeforeAnyIsRead(t *testing.T) {
	s, _ := inputSandbox(t)
	s.run("mkfifo silent; echo missing >list")
	for _, program := range []string{"obk-scatter", "obk-scatter --counts", "obk-query reads.obk"} {
		s.refuses(1, "timeout 60 "+program+" -o out silent missing", "missing: no such file")
		s.refuses(1, "timeout 60 "+program+" -t 1 -o out silent tmp", "tmp: this is a directory")
		s.refuses(1, "timeout 60 "+program+" -o out --files list silent", "missing: no such file")
	}
}
