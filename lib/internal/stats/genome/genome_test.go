package genome

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/stats/spectrum"
)

const g27 = 1_652_982

func load(t *testing.T, name string) []contract.Bin {
	file, err := os.Open("testdata/" + name + ".hist")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	bins, err := spectrum.Parse(file)
	if err != nil {
		t.Fatal(err)
	}
	return bins
}

func near(got, want, share float64) bool { return math.Abs(got-want) <= share*want }

func TestRealGenomes(t *testing.T) {
	for _, c := range []struct {
		name                         string
		k                            int
		size, heterozygosity, errors float64
		twoReadings                  bool
	}{
		{"g27-0", 31, g27, 0, 0.005, false},
		{"g27-0.1", 31, g27, 0.001, 0.005, false},
		{"g27-1", 31, g27, 0.01, 0.005, false},
		{"g27-3", 31, g27, 0.03, 0.01, true},
		{"chrx-4", 21, 1_478_848, 0.04, 0.002, true},
	} {
		bins := load(t, c.name)
		for _, r := range []Reads{{Spectrum: bins}, {Spectrum: bins, Ploidy: 2}, {Spectrum: bins[1:]}} {
			r.K = c.k
			e, err := Fit(r)
			if err != nil {
				t.Fatalf("%s: %v", c.name, err)
			}
			if !near(float64(e.Size), c.size, 0.03) || math.Abs(e.Heterozygosity-c.heterozygosity) > max(1e-4, c.heterozygosity/5) ||
				(e.Alternative != nil) != (c.twoReadings && r.Ploidy == 0) || e.Fit < 0.98 || e.Capped != 0 {
				t.Errorf("%s, ploidy %d: %+v", c.name, r.Ploidy, e)
			}
			if known := e.ErrorRate != nil; known != (r.Spectrum[0].Count == 1) || known && !near(*e.ErrorRate, c.errors, 0.1) {
				t.Errorf("%s from count %d: the wrong error rate", c.name, r.Spectrum[0].Count)
			}
		}
	}
}

// peak is k-mers at one coverage, which varies along the genome by a share of it.
type peak struct{ kmers, coverage, unevenness float64 }

// draw makes a spectrum by sampling, and not from the model's formulas.
func draw(peaks ...peak) []contract.Bin {
	const draws = 40_000
	r := rand.New(rand.NewPCG(5, 5))
	var t spectrum.Tally
	for _, p := range peaks {
		for range draws {
			count := uint32(0)
			for left := p.coverage * math.Exp(p.unevenness*r.NormFloat64()); ; count++ {
				if left -= r.ExpFloat64(); left < 0 {
					break
				}
			}
			t.Add(count, uint64(p.kmers/draws))
		}
	}
	return slices.DeleteFunc(t.Bins(), func(b contract.Bin) bool { return b.Count == 0 })
}

var readErrors = peak{1e9, 0.03, 0}

// An inbred genome's repeats come in all numbers of copies, so they do not pass for a second haplotype.
func TestRepeatsAreNotHeterozygosity(t *testing.T) {
	e, err := Fit(Reads{K: 21, Spectrum: draw(readErrors, peak{4e6, 30, 0.1}, peak{8e5, 60, 0.1}, peak{28e4, 90, 0.1}, peak{12e4, 120, 0.1})})
	if size := 4e6 + 2*8e5 + 3*28e4 + 4*12e4; err != nil || e.Ploidy != 1 || !near(float64(e.Size), size, 0.03) || !near(e.RepeatShare, 1-4e6/size, 0.1) {
		t.Errorf("got %+v, %v", e, err)
	}
}

func TestNoFigureWhereNoGenomeFits(t *testing.T) {
	for name, c := range map[string]struct {
		bins  []contract.Bin
		cause string
	}{
		"nothing":       {nil, "no clear"},
		"thin":          {load(t, "g27-thin"), "no clear"},
		"near errors":   {draw(peak{1e9, 0.003, 0}, peak{4e6, 4.8, 0}), "too near the errors"},
		"cut off":       {load(t, "g27-1")[5:], "starts at count 6"},
		"cut above":     {load(t, "g27-1")[:14], "ends at count 14"},
		"two genomes":   {draw(readErrors, peak{4e6, 20, 0}, peak{4e6, 70, 0}), "metagenome"},
		"three genomes": {draw(readErrors, peak{3e6, 6, 0}, peak{3e6, 28, 0}, peak{3e6, 41, 0}), "metagenome"},
		"rare genomes":  {draw(readErrors, peak{3e7, 2, 0.8}, peak{3e6, 45, 0}), "metagenome"},
		"tetraploid":    {draw(readErrors, peak{6e6, 20, 0}, peak{35e5, 40, 0}, peak{6e6, 80, 0}), "polyploid"},
	} {
		if e, err := Fit(Reads{K: 21, Spectrum: c.bins}); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s: got %+v, %v", name, e, err)
		}
	}
}

func TestCappedSpectrum(t *testing.T) {
	var capped spectrum.Tally
	for _, b := range load(t, "g27-1") {
		capped.Add(min(b.Count, 50), b.Kmers)
	}
	if e, err := Fit(Reads{K: 31, Spectrum: capped.Bins()}); err != nil || e.Capped != 50 || !near(e.Heterozygosity, 0.01, 0.2) {
		t.Errorf("got %+v, %v", e, err)
	}
}

func TestAnySpectrumGivesNumbersOrAnError(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	for range 30 {
		var bins []contract.Bin
		top, width, most := 3+60*r.Float64(), 20*r.Float64(), math.Pow(10, 12*r.Float64())
		for count := 1 + r.IntN(3); count < 200; count += 1 + r.IntN(20)/19 {
			off := (float64(count) - top) / width
			if kmers := uint64(most * math.Exp(-off*off) * (1 + r.Float64()/5)); kmers > 0 {
				bins = append(bins, contract.Bin{Count: uint32(count), Kmers: kmers})
			}
		}
		if e, err := Fit(Reads{K: 21, Spectrum: bins, Ploidy: r.IntN(3)}); err == nil {
			if _, err := json.Marshal(e); err != nil || e.Size == 0 || e.Size > spectrum.From(bins, 1).Occurrences {
				t.Errorf("%v gives %+v, %v", bins, e, err)
			}
		}
	}
}
