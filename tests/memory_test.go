package tests

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// withinLimit runs a stage under --memory 64M and checks its peak. It returns
// the bytes that it spilled.
func withinLimit(s *sandbox, program, arguments string) int64 {
	s.t.Helper()
	s.run("peak peak.txt %s --memory 64M --stats stats.json %s", program, arguments)
	if size, err := strconv.Atoi(s.read("peak.txt")); err != nil || size > 128<<20 {
		s.t.Errorf("%s %s peaked at %d MiB (%v), want 128 at most", program, arguments, size>>20, err)
	}
	var stats struct {
		Spilled int64 `json:"spilled_bytes"`
	}
	s.check(json.Unmarshal([]byte(s.read("stats.json")), &stats))
	return stats.Spilled
}

// checkSpilling runs the stages that can spill with little memory and with
// plenty, which must give the same bytes. A bound that few k-mers exceed gives
// obk-compact something to cut, and nearly everything to dereplicate.
func checkSpilling(s *sandbox, scatter string, mustSpill ...string) {
	withinLimit(s, "obk-scatter", scatter+" reads.fa >scattered")
	spilled := map[string]int64{}
	for _, step := range streamSteps[1:4] {
		arguments := step.input
		if step.program == "obk-quorum" {
			arguments += " --max-count 4 --histogram histogram"
		}
		spilled[step.program] = withinLimit(s, step.program, arguments+" >"+step.output)
		s.run("%s --memory 4G %s | cmp - %s >&2", step.program, arguments, step.output)
	}
	for _, program := range mustSpill {
		if spilled[program] == 0 {
			s.t.Errorf("%s did not spill", program)
		}
	}
	if left := s.run("ls -A tmp"); left != "" {
		s.t.Errorf("temporary files are left: %s", left)
	}
}

func TestOnePartitionSpills(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.run("simulate short --length 10M --bases 15M --errors 0.01 >reads.fa")
	checkSpilling(s, "-p 0 --entropy 0", "obk-derep", "obk-quorum", "obk-compact")
	total := s.run(`awk '{ n += $1 * $2 } END { printf "%%d", n }' histogram`)
	if want := strconv.Itoa(15_000_000 / 150 * 120); total != want {
		t.Errorf("the counts sum to %s, want %s", total, want)
	}
}

// The copies of a satellite keep one minimizer and differ around it, so they
// fill one partition whatever p is.
func TestSatelliteRepeatSpills(t *testing.T) {
	t.Parallel()
	s, r := newSandbox(t), seeded(6)
	core, _ := naive.Minimizer(naive.Random(r, 100_000), 13)
	var satellite strings.Builder
	for range 300_000 {
		satellite.WriteString(core + naive.Random(r, 18))
	}
	s.write("reads.fa", naive.Fasta([]string{satellite.String()}))
	checkSpilling(s, "", "obk-quorum")
}

func TestManyPartitionsStayWithinTheLimit(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.run("simulate short --length 4M --bases 60M >reads.fa")
	for _, step := range streamSteps {
		withinLimit(s, step.program, "-t 8 "+step.input+" >"+step.output)
	}
	for _, layout := range layouts {
		withinLimit(s, "obk-mphf", fmt.Sprintf("-t 8 --layout %[1]s -o %[1]s unitigs", layout))
	}
}

func TestGraphTooLargeIsRefusedWithAdviceThatWorks(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.run("simulate genome --length 5M | obk-scatter -p 0 | obk-derep | obk-quorum | obk-compact -o compacted")
	follow := func(command string) {
		t.Helper()
		check := s.unchanged()
		o := s.refuses(1, command+" --memory 64M", "-p ", "--memory ")
		check(command)
		advised := regexp.MustCompile(`--memory [\d.]+[MG]`).FindAllString(o.stderr, -1)
		if len(advised) == 0 {
			t.Fatalf("no amount of memory is advised: %s", o.stderr)
		}
		s.run("%s %s", command, advised[len(advised)-1])
	}
	follow("obk-unitig compacted -o unitigs")
	for _, layout := range layouts {
		follow(fmt.Sprintf("obk-mphf --layout %[1]s unitigs -o %[1]s", layout))
	}
}
