package genome

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"obikmer/lib/internal/stats/spectrum"
)

// What a mixture needs to be read as one genome's.
const (
	maxMisfit       = 0.07 // beyond what sampling explains
	maxForeign      = 0.05
	minLowCopy      = 0.75 // share of the k-mers from the valley on that lie at one or two places of the genome
	maxWidth        = 0.3  // the tallest peak's standard deviation beyond that of counting, over its mean
	maxDuplications = 0.35 // for each unique place of a diploid
	maxStray        = 0.1  // k-mers of three copies that no duplication explains, likewise
	kmersPerDraw    = 50   // neighbours share their reads, so about this many k-mers vary as one
)

// What decides between readings.
const (
	minHalfPeak       = 0.01 // k-mers at half of the tallest peak, over those in it, that show two haplotypes
	maxLikely         = 0.06 // heterozygosity that is preferred to a haploid's duplications
	maxPlausible      = 0.08 // heterozygosity that is considered at all
	maxHaploidRepeats = 0.5  // repeat share of a haploid that is worth naming as an alternative
)

// judge reads mixtures as genomes.
type judge struct {
	Reads
	peak spectrum.Peak
}

// choose decides between the mixtures in which the tallest peak has one copy
// and two. Peaks at c and 2c alone are a diploid of coverage c as much as a
// haploid with duplications. But repeats come in all numbers of copies, so a
// second peak that dwarfs the third speaks for the diploid.
func (j judge) choose(single, double *mixture) (*Estimate, error) {
	singleFault, doubleFault := j.fault(single, 1), j.fault(double, 2)
	hasHalfPeak := doubleFault == nil && double.kmers[1] > (minHalfPeak+j.noise()/4)*double.kmers[2] && double.misfit < single.misfit

	// The tallest peak is that of the k-mers that all haplotypes share...
	var shared *Estimate
	switch {
	case j.Ploidy == 1 && singleFault == nil, j.Ploidy == 0 && singleFault == nil && !hasHalfPeak:
		shared = j.read(single, 1)
	case j.Ploidy == 1 && hasHalfPeak:
		shared = j.read(double, 1)
	case j.Ploidy != 1 && doubleFault == nil:
		shared = j.read(double, 2)
	case j.Ploidy == 2 && singleFault == nil:
		shared = j.read(single.halved(), 2)
	}
	// ... or that of the k-mers in which two differ.
	var differing *Estimate
	if j.Ploidy != 1 && j.fault(single, 2) == nil && j.diploidBeyond(single, 1.5) <= maxPlausible {
		differing = j.read(single, 2)
	}

	switch {
	case shared == nil && differing == nil:
		if j.Ploidy == 1 {
			return nil, singleFault
		}
		return nil, doubleFault
	case differing == nil:
		return shared, nil
	case shared == nil:
		return differing, nil
	}
	first, second := shared, differing
	clearHalfPeak := hasHalfPeak && double.misfit < single.misfit/2
	if !clearHalfPeak && (j.Ploidy == 2 || j.diploidBeyond(single, 3) <= maxLikely) {
		first, second = differing, shared
	}
	if j.Ploidy == 0 && (second == differing || second.RepeatShare <= maxHaploidRepeats) {
		first.Alternative = &second.Reading
	}
	return first, nil
}

// diploidBeyond returns the heterozygosity that the first two peaks show, once
// some multiple of the third is taken from the second as repeats.
func (j judge) diploidBeyond(m *mixture, multiple float64) float64 {
	both := max(0, m.kmers[2]-multiple*m.kmers[3])
	return j.perBase(both / (both + m.kmers[1]/2))
}

// perBase returns the differences per base that leave a share of the k-mers intact.
func (j judge) perBase(intact float64) float64 { return 1 - math.Pow(intact, 1/float64(j.K)) }

// noise returns about the misfit that sampling alone gives.
func (j judge) noise() float64 {
	draws := float64(spectrum.From(j.Spectrum, j.peak.Valley).Kmers) / kmersPerDraw
	return 2 / math.Sqrt(draws)
}

// fault says why a mixture is not that of one genome of the given ploidy. Free
// peaks can follow many a spectrum, so their sizes must also make sense.
func (j judge) fault(m *mixture, ploidy int) error {
	const causes = "as with a metagenome, a polyploid or very uneven coverage"
	lowCopy := floats.Sum(m.kmers[1:1+2*ploidy]) / float64(spectrum.From(j.Spectrum, j.peak.Valley).Kmers)
	switch foreign := j.foreign(m); {
	case !(m.misfit <= maxMisfit+j.noise()):
		return fmt.Errorf("the best model misplaces %.0f%% of the k-mers, %s", 100*m.misfit, causes)
	case foreign > maxForeign:
		return fmt.Errorf("%.0f%% of the reads' k-mers lie between the errors and the peaks, as with a metagenome or heavy contamination", 100*foreign)
	case lowCopy < minLowCopy:
		return fmt.Errorf("the peaks of one genome hold only %.0f%% of the k-mers, %s", 100*lowCopy, causes)
	case math.Sqrt(m.spread/float64(j.peak.Count)) > maxWidth:
		return fmt.Errorf("the peak is too broad for one genome, %s", causes)
	case ploidy == 2 && !j.diploid(m):
		return fmt.Errorf("the peaks are not in the proportions of a haploid or a diploid, %s", causes)
	}
	return nil
}

// foreign returns the share of occurrences that the model takes for errors,
// though their k-mers recur more than errors do.
func (j judge) foreign(m *mixture) float64 {
	from := max(3, j.peak.Count/20)
	rare := 0.0
	for count := 1.0; count < float64(from); count++ {
		rare += count * m.genomeAt(count)
	}
	return 1 - (j.withoutErrors(m)-rare)/float64(spectrum.From(j.Spectrum, from).Occurrences)
}

// diploid reports whether duplications explain the peaks of three and four
// copies: they are a minority, and have three only where a difference touches one.
func (j judge) diploid(m *mixture) bool {
	places := m.kmers[1]/2 + m.kmers[2]
	touched := m.kmers[1] / m.kmers[2] * m.kmers[4]
	return m.kmers[3]+m.kmers[4] <= maxDuplications*places && m.kmers[3]-touched <= (maxStray+j.noise()/2)*places
}
