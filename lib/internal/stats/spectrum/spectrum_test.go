package spectrum

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"obikmer/lib/internal/contract"
)

type genome struct{ size, coverage float64 }

// simulate draws a spectrum: a Poisson peak per genome and one for errors,
// with sampling noise.
func simulate(genomes ...genome) (bins []contract.Bin) {
	random := rand.New(rand.NewPCG(2, 2))
	for count := 1.0; count < 3000; count++ {
		logFactorial, _ := math.Lgamma(count + 1)
		mean := 0.0
		for _, g := range genomes {
			mean += g.size * math.Exp(count*math.Log(g.coverage)-g.coverage-logFactorial)
		}
		if n := math.Round(mean + random.NormFloat64()*math.Sqrt(mean)); n > 0 {
			bins = append(bins, contract.Bin{Count: uint32(count), Kmers: uint64(n)})
		}
	}
	return bins
}

func TestPeakGivesCoverage(t *testing.T) {
	for _, g := range []genome{{5e6, 10}, {5e6, 30}, {2e4, 25}, {3e9, 45}, {5e4, 1000}} {
		p, found := FindPeak(simulate(g, genome{g.size * g.coverage * 2, 0.1}))
		if !found || math.Abs(float64(p.Count)/g.coverage-1) > 0.11 ||
			p.Valley < 3 || float64(p.Valley) > g.coverage/2 {
			t.Errorf("%v: got %+v", g, p)
		}
	}
}

func TestNoPeak(t *testing.T) {
	for name, bins := range map[string][]contract.Bin{
		"empty":                 nil,
		"low coverage":          simulate(genome{5e6, 1.5}),
		"assembly with repeats": {{Count: 1, Kmers: 4e6}, {Count: 2, Kmers: 9e3}, {Count: 3, Kmers: 100}, {Count: 7, Kmers: 5e3}},
		"one huge count":        {{Count: math.MaxUint32, Kmers: 1}},
	} {
		if p, found := FindPeak(bins); found {
			t.Errorf("%s: found %+v", name, p)
		}
	}
}

// Between two peaks the spectrum can dip lower than between errors and the first.
func TestValleyLiesBeforeALesserPeak(t *testing.T) {
	p, found := FindPeak(simulate(genome{1e9, 0.1}, genome{1e5, 20}, genome{1e6, 50}, genome{4e6, 200}))
	if !found || p.Valley > 10 || p.Count < 190 {
		t.Errorf("got %+v, %v", p, found)
	}
}

func TestPlotShowsEveryKmerAndThePeakWithinItsBounds(t *testing.T) {
	for _, coverage := range []float64{1, 7, 12, 19, 30, 90, 900} {
		bins := append(simulate(genome{1e7, 0.1}, genome{1e6, coverage}), contract.Bin{Count: math.MaxUint32, Kmers: 1})
		peak, found := FindPeak(bins)
		plot := Plot{Width: 60, Lines: 19, CountName: "count", Peak: peak, Marks: []Mark{{"top", peak.Count}}}.Draw(bins)
		lines := strings.Split(strings.TrimSpace(plot), "\n")
		total, longest, marked := uint64(0), 0, 0
		for _, line := range lines[1:] {
			n, err := strconv.ParseUint(strings.ReplaceAll(strings.Fields(line)[1], ",", ""), 10, 64)
			if total += n; err != nil || utf8.RuneCountInString(line) > 60 {
				t.Errorf("bad line %q", line)
			}
			if !strings.Contains(line, "»") {
				longest = max(longest, strings.Count(line, "█"))
			}
			if strings.HasSuffix(line, "< top") {
				marked = strings.Count(line, "█")
			}
		}
		if total != From(bins, 1).Kmers || len(lines) > 19 || found != (coverage > 1) || found && marked < max(10, longest*3/4) {
			t.Errorf("coverage %v:\n%s", coverage, plot)
		}
	}
}

func TestParse(t *testing.T) {
	want := []contract.Bin{{Count: 1, Kmers: 100000}, {Count: 3, Kmers: 7}}
	for _, text := range []string{
		"1 100000\n3 7\n", "1.0 100000\r3e0 7\r", "0\t5\n1\t100000\n2\t0\n3\t7", "# k=21\n\n 1  100000\r\n3 7\r\n\r\n",
		"\ufeff\"count\",\"k-mers\"\n1,1e+05\n3,7\n", "\xff\xfe1\x00 \x001\x00e\x005\x00\n\x003\x00;\x007\x00",
	} {
		if got, err := Parse(strings.NewReader(text)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
	for text, fault := range map[string]string{
		"1 5\n2\n": "line 2", "NA 5\n2 3\n": "line 1", "1 5\n1 6\n": "ascend", "1 -5\n": "line 1", "1 2.5\n": "line 1", "1 NaN\n": "line 1", "1 1,000\n": "line 1",
		">r\nACGT\n": "line 1", "count kmers\n": "no counts", "4000000000 4000000000\n": "so many", strings.Repeat("1", 1<<17): "too long",
	} {
		if _, err := Parse(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), fault) {
			t.Errorf("%.30q gives %v, not %q", text, err, fault)
		}
	}
}
