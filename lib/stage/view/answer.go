package view

import (
	"fmt"
	"strings"

	"obikmer/lib/internal/stats/genome"
	"obikmer/lib/internal/stats/report"
	"obikmer/lib/internal/stats/spectrum"
)

// answer returns what the plot and the report say of the genome, in lines that
// fit a terminal. It is nil unless the source carries the spectrum of all of
// one sample's reads.
func (s *source) answer(ploidy int) *report.Answer {
	bins, recorded, _ := s.recordedSpectrum()
	if !recorded || len(bins) == 0 || !s.whole() || len(s.Samples) > 1 {
		return nil
	}
	a := new(report.Answer)
	var lines []string
	var found bool
	if a.Peak, found = spectrum.FindPeak(bins); found {
		a.Marks = []spectrum.Mark{{Name: "error valley", Count: a.Peak.Valley}}
		lines = append(lines, fmt.Sprintf("Coverage peak at %d, error valley at %d: try -q %[2]d.", a.Peak.Count, a.Peak.Valley))
	}
	var e *genome.Estimate
	err := s.oneGenome()
	if err == nil {
		reads := s.reads(bins)
		reads.Ploidy = ploidy
		e, err = genome.Fit(reads)
	}
	switch {
	case !found:
		lines = append(lines, "No clear coverage peak, so no -q or genome size is suggested.")
	case err != nil:
		a.Marks = append(a.Marks, spectrum.Mark{Name: "coverage peak", Count: a.Peak.Count})
		lines = append(lines, "No genome size is given: obk-view genome says why.", "In a mixture, a rare genome may lie below that -q.")
	default:
		a.Figures, a.Model, a.Marks = figures(&e.Reading), e.Model, append(a.Marks, e.Marks()...)
		lines = append(lines, fmt.Sprintf("Genome size: about %v.", e))
		if e.Alternative != nil {
			lines = append(lines, fmt.Sprintf("Also fits: %v; give --ploidy.", e.Alternative))
		}
	}
	a.Text = strings.Join(lines, "\n")
	return a
}

func figures(r *genome.Reading) []report.Fact {
	facts := []report.Fact{
		{Name: "genome size", Value: r.Bases()},
		{Name: "heterozygosity", Value: genome.Percent(r.Heterozygosity)},
		{Name: "repeats", Value: genome.Percent(r.RepeatShare)},
		{Name: "k-mer coverage a haplotype", Value: fmt.Sprintf("%.1f×", r.Coverage)},
	}
	if r.ErrorRate != nil {
		facts = append(facts, report.Fact{Name: "read errors", Value: genome.Percent(*r.ErrorRate)})
	}
	return append(facts, report.Fact{Name: "model fit", Value: fmt.Sprintf("%.1f%%", 100*r.Fit)})
}
