package tests

import (
	"fmt"
	"strings"
	"testing"
)

func TestEmptyInputGivesAnEmptyCollection(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	kmer := "ACGGTCATTGCAGCTTGACCAGTACGATCCA"
	for i, content := range []string{"", ">short\nACGT\n"} {
		s.write("reads.fa", content)
		for _, layout := range layouts {
			name := fmt.Sprint(layout, i)
			if o := s.try("obk-build --layout %s -o %s reads.fa", layout, name); o.status != 0 || !strings.Contains(o.stderr, "warning") {
				t.Fatalf("status %d, want success with a warning:\n%s", o.status, o.stderr)
			}
			sameText(t, name, s.run("obk-view check %s >&2; obk-query --kmer %s %[1]s", name, kmer), kmer+"\t0\n")
		}
		sameText(t, "dump", s.run("obk-view dump refs%d", i), "")
	}
}

func TestBadFlagsAreMisuse(t *testing.T) {
	t.Parallel()
	s := smallStreams(t, "")
	check := s.unchanged()
	for _, flags := range []string{
		"-k 30", "-k 9", "-k 33", "-k x", "-m 12", "-m 3", "-k 15 -m 15", "-p 15", "-m 5 -p 11", "-p -1",
		"--entropy 1.5", "--entropy NaN", "--entropy-word 7", "--memory lots", "--memory 1M", "--partitions 9-3",
		"--partitions 1024", "--compress rar", "--no-such-flag",
	} {
		s.refuses(2, "obk-scatter reads.fa -o out "+flags)
	}
	for _, script := range []string{
		"obk-quorum -q 5 --max-count 2 dereplicated -o out", "obk-mphf unitigs", "obk-mphf --layout best unitigs -o out",
		"obk-mphf --count-bits 33 unitigs -o out", "OBK_CPU=z80 obk-scatter reads.fa -o out", "obk-query",
	} {
		s.refuses(2, script)
	}
	check("misuse")
}

func TestWrongKindOfStreamNamesTheMissingStage(t *testing.T) {
	t.Parallel()
	s := smallStreams(t, "")
	s.run("obk-scatter -k 21 reads.fa -o other; obk-derep scattered --partitions 0-9 -o partial")
	check := s.unchanged()
	steps := writers()[:len(streamSteps)+1]
	for i, reader := range steps {
		for j, given := range steps {
			script := fmt.Sprintf("%s -o out %s", reader.program, given.input)
			switch {
			case j < i:
				s.refuses(1, script, given.input, given.program)
			case j > i && !(reader.program == "obk-derep" && given.input == "dereplicated"):
				s.refuses(1, script, given.input)
			}
		}
	}
	s.refuses(1, "obk-derep scattered other -o out", "other", "21", "31")
	s.refuses(1, "obk-derep scattered partial -o out", "partial")
	s.refuses(1, "obk-quorum absent -o out", "absent")
	check("refusals")
}

func TestEachStageEndsWithOneLine(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.run("simulate short --length 5k --bases 20k >reads.fa")
	for _, step := range writers() {
		o := s.try("%s %s -o %s", step.program, step.input, step.output)
		name, _, _ := strings.Cut(step.program, " ")
		if o.status != 0 || o.stdout != "" || !strings.HasPrefix(o.stderr, name+": ") || len(lines(o.stderr)) != 1 {
			t.Errorf("%s: %+v", step.program, o)
		}
		if o := s.try("%s --quiet %s -o quiet.%s", step.program, step.input, step.output); o != (outcome{}) {
			t.Errorf("%s --quiet: %+v", step.program, o)
		}
	}
}

func TestFingerprintsSayWhatTheyCannotDo(t *testing.T) {
	t.Parallel()
	s := smallStreams(t, "")
	s.run("obk-mphf --layout fingerprint -o screen unitigs")
	for _, command := range []string{"obk-view dump", "obk-view fasta", "obk-view kff", "obk-set union screen"} {
		s.refuses(1, command+" screen", "fingerprint")
	}
	if o := s.try("obk-query screen reads.fa"); o.status != 0 || !strings.Contains(o.stderr, "approximate") {
		t.Errorf("status %d, want a note that answers are approximate:\n%s", o.status, o.stderr)
	}
}
