package spectrum

import (
	"math"
	"math/rand/v2"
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

func TestPeakGivesCoverageAndSize(t *testing.T) {
	for _, g := range []genome{{5e6, 10}, {5e6, 30}, {2e4, 25}, {3e9, 45}, {5e4, 1000}} {
		p, found := FindPeak(simulate(g, genome{g.size * g.coverage * 2, 0.1}))
		if !found || math.Abs(float64(p.Count)/g.coverage-1) > 0.11 || math.Abs(float64(p.GenomeSize)/g.size-1) > 0.05 ||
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

func TestMixtureHasNoGenomeSize(t *testing.T) {
	p, found := FindPeak(simulate(genome{1e9, 0.1}, genome{4e6, 20}, genome{4e6, 70}))
	if !found || p.GenomeSize != 0 {
		t.Errorf("got %+v, %v", p, found)
	}
}

func TestPlotShowsEveryKmerWithinItsWidth(t *testing.T) {
	bins := append(simulate(genome{1e7, 0.1}, genome{1e6, 90}), contract.Bin{Count: math.MaxUint32, Kmers: 1})
	lines := strings.Split(strings.TrimSpace(Plot(bins, 60, "count")), "\n")[1:]
	total := 0.0
	for _, line := range lines {
		n, err := strconv.ParseFloat(strings.ReplaceAll(strings.Fields(line)[1], ",", ""), 64)
		if total += n; err != nil || utf8.RuneCountInString(line) > 60 {
			t.Errorf("bad line %q", line)
		}
	}
	if want := sum(bins, 1, math.MaxUint32).kmers; total != want || len(lines) > plotRows+1 {
		t.Errorf("%d rows show %v k-mers of %v", len(lines), total, want)
	}
}
