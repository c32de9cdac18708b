package tests

import (
	"encoding/json"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"obikmer/tests/diploid"
	"obikmer/tests/naive"
)

type genomeReading struct {
	Size           float64 `json:"genome_size"`
	Heterozygosity float64
	Coverage       float64
	ErrorRate      float64 `json:"error_rate"`
	RepeatShare    float64 `json:"repeat_share"`
	Ploidy         int
	Alternative    *genomeReading
}

func (s *sandbox) genome(arguments string) (r genomeReading) {
	s.t.Helper()
	s.check(json.Unmarshal([]byte(s.run("obk-view genome --json %s", arguments)), &r))
	return r
}

func (s *sandbox) sequence(genome string, l diploid.Library) {
	var reads strings.Builder
	s.check(l.Write(&reads, []byte(genome)))
	s.write("reads.fa", reads.String())
}

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*want }

func TestGenomeFromEverySource(t *testing.T) {
	t.Parallel()
	s, r := newSandbox(t), seeded(180)
	// Of 200 kbases, 18 are a repeat and 12 a satellite that the entropy filter drops.
	repeat := naive.Random(r, 3000)
	genome := naive.Random(r, 170_000) + strings.Repeat(repeat, 6) + strings.Repeat("AC", 6000)
	s.sequence(genome, diploid.Library{Heterozygosity: 0.01, Coverage: 20, Errors: 0.005, Seed: 1})
	s.run(`obk-scatter -k 21 -p 3 reads.fa | obk-derep | obk-quorum -q 4 -o counted
		obk-compact counted | obk-unitig -o unitigs; obk-mphf --layout fingerprint -o 'my<b>.obk' unitigs
		obk-scatter -k 21 -p 3 --entropy 0 reads.fa | obk-derep | obk-quorum | obk-view histo --empty-bins -o h.gz`)
	coverage := 20 * (150 - 20) / 150.0 * math.Pow(0.995, 21)
	for _, source := range []string{"counted", "< <(cat counted)", "< <(cat unitigs)", "'my<b>.obk'", "-k 21 h.gz", "-k 21 < <(gzip -dc h.gz)"} {
		got := s.genome(source)
		if !near(got.Size, 200e3, 0.03) || !near(got.Heterozygosity, 0.01, 0.2) || !near(got.Coverage, coverage, 0.03) ||
			!near(got.ErrorRate, 0.005, 0.1) || !near(got.RepeatShare, 0.15, 0.25) || got.Ploidy != 2 || got.Alternative != nil {
			t.Errorf("%s: %+v", source, got)
		}
	}
	if text := s.run("obk-view genome counted"); !strings.HasPrefix(text, "genome_size\t"+strconv.Itoa(int(s.genome("counted").Size))+"\nheterozygosity\t") {
		t.Errorf("the text differs from the JSON:\n%s", text)
	}
	if o := s.try("obk-view genome h.gz"); o.status != 0 || !strings.Contains(o.stderr, "give -k") {
		t.Errorf("a histogram without -k: %+v", o)
	}
	s.refuses(2, "obk-view genome -k 31 counted", "k=21")
	s.refuses(2, "obk-view genome --ploidy 3 counted", "1 or 2")
	s.refuses(1, "obk-view genome --partitions 0-3 counted", "part of the genome")
	s.refuses(1, "obk-view genome reads.fa", "reads.fa", "line 1", "histogram")
	s.refuses(1, "head -c 5000 counted | obk-view genome")

	page := s.run("obk-view report 'my<b>.obk'")
	version := strings.Fields(s.run("obk-view --version"))[1]
	rest := page
	for _, part := range []string{"<h1>my&lt;b&gt;</h1>", version, "genome size", "heterozygous 1", "homozygous 3", "reads or contigs", "Partition balance", "Bytes by file"} {
		var found bool
		if _, rest, found = strings.Cut(rest, part); !found {
			t.Fatalf("the report lacks %q, or has it too early", part)
		}
	}
}

func TestGenomeWithTwoReadings(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.sequence(naive.Random(seeded(181), 100_000), diploid.Library{Heterozygosity: 0.04, Coverage: 25, Errors: 0.002, Seed: 2})
	s.run("obk-build -p 3 -q 3 -o reads.obk reads.fa")
	got := s.genome("reads.obk")
	if !near(got.Size, 100e3, 0.03) || !near(got.Heterozygosity, 0.04, 0.2) || got.Alternative == nil || !near(got.Alternative.Size, 200e3, 0.03) {
		t.Errorf("got %+v", got)
	}
	if o := s.try("obk-view genome reads.obk"); !strings.Contains(o.stderr, "--ploidy") || !strings.Contains(o.stdout, "alternative_ploidy\t1\n") {
		t.Errorf("the second reading is not named: %+v", o)
	}
	for option, size := range map[string]float64{"": 100, "--ploidy 1": 200, "--ploidy 2": 100} {
		if got := s.genome(option + " reads.obk"); !near(got.Size, 1000*size, 0.03) || (got.Alternative == nil) != (option != "") {
			t.Errorf("%q: %+v", option, got)
		}
		for _, command := range []string{"report", "histo --plot", "histo --plot --unfiltered"} {
			text := s.run("obk-view %s %s reads.obk", command, option)
			match := regexp.MustCompile(`about ([0-9.]+) kbases`).FindStringSubmatch(text)
			if match == nil {
				t.Fatalf("%s gives no genome size:\n%.3000s", command, text)
			}
			if got, _ := strconv.ParseFloat(match[1], 64); !near(got, size, 0.03) || strings.Contains(text, "Also fits") != (option == "") {
				t.Errorf("%s %s: %v kbases, not %v, or the wrong readings", command, option, got, size)
			}
			for i, line := range lines(text) {
				if command != "report" && (i >= 23 || utf8.RuneCountInString(line) > 80) {
					t.Fatalf("the plot does not fit 80×24:\n%s", text)
				}
			}
		}
	}
}

func TestNoGenomeFits(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.run(`simulate short --length 100k --bases 300k | obk-build -p 3 -o thin.obk
		for seed in 1 2 3; do simulate short --seed $seed --length 30k --bases $((seed * seed * 400))k; done | obk-build -p 3 -o mixed.obk
		obk-build -o empty.obk /dev/null`)
	for _, source := range []string{"thin.obk", "mixed.obk", "empty.obk"} {
		if o := s.refuses(1, "obk-view genome --json "+source, source, "no genome fits"); o.stdout != "" {
			t.Errorf("%s has figures: %s", source, o.stdout)
		}
		for _, command := range []string{"report", "histo --plot"} {
			text := s.run("obk-view %s %s", command, source)
			if !regexp.MustCompile("No genome size|no -q or genome size|no k-mers").MatchString(text) || strings.Contains(text, "kbases") {
				t.Errorf("%s of %s:\n%.3000s", command, source, text)
			}
		}
	}
	s.refuses(1, "obk-set merge --quiet thin.obk mixed.obk -o two; obk-view genome two", "2 samples")
}
