// Package genome estimates a genome's size, heterozygosity and repeats from the
// spectrum of its reads.
//
// The model is GenomeScope's (Vurture et al. 2017; Ranallo-Benavidez et al.
// 2020): negative binomials at the multiples of one haplotype's coverage. A
// k-mer that covers a difference between the haplotypes has one copy, any other
// two, and repeats have more. Here the peaks' sizes are fitted freely and the
// genome's figures derived from them, and errors have a term of their own.
package genome

import (
	"errors"
	"fmt"
	"math"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/stats/accuracy"
	"obikmer/lib/internal/stats/spectrum"
)

// Reads is what is known of a set of reads.
type Reads struct {
	Spectrum []contract.Bin // by ascending count, from 1 or from a count bound
	K        int
	Ploidy   int     // 1 or 2; 0 if unknown
	Filtered float64 // the share of their k-mers that a filter kept out of the spectrum
}

// Reading is one way to explain a spectrum.
type Reading struct {
	Size           uint64   `json:"genome_size"`    // bases of one haplotype
	Heterozygosity float64  `json:"heterozygosity"` // differences per base between the haplotypes
	Coverage       float64  `json:"coverage"`       // the mean count of a k-mer of one haplotype
	ErrorRate      *float64 `json:"error_rate"`     // per base of the reads; nil if count 1 is cut off
	RepeatShare    float64  `json:"repeat_share"`   // of the bases, those whose k-mer occurs elsewhere too
	Fit            float64  `json:"fit"`            // the share of the k-mers that the model places right
	Ploidy         int      `json:"ploidy"`
}

// Estimate is the likeliest reading.
type Estimate struct {
	Reading
	Alternative *Reading `json:"alternative,omitempty"` // another that fits
	Capped      uint32   `json:"-"`                     // unless 0, the count at which the spectrum piles up all higher ones

	peak  spectrum.Peak
	model *mixture
}

// What a spectrum needs to be read as one genome's.
const (
	minCoverage   = 6    // of the tallest peak
	maxMisfit     = 0.08 // beyond what sampling explains
	maxWidth      = 0.3  // the tallest peak's standard deviation beyond that of counting, over its mean
	minLowCopy    = 0.75 // share of the k-mers from the valley on that have one or two copies in the genome
	kmersPerDraw  = 50   // neighbours share their reads, so about this many k-mers vary as one
	minHalfPeak   = 0.01 // k-mers at half of the tallest peak, over those in it, that show two haplotypes
	maxLikely     = 0.06 // heterozygosity
	maxPlausible  = 0.08 // heterozygosity
	maxDuplicated = 0.5  // repeat share of a haploid that is worth naming as an alternative
)

// ErrNoPeak is why a spectrum without a clear peak has no estimate.
var ErrNoPeak = errors.New("the spectrum has no clear coverage peak, as with low coverage, an assembly or a metagenome")

// Fit explains the spectrum, or says why no one genome does.
func Fit(r Reads) (*Estimate, error) {
	whole, capped := uncapped(r.Spectrum)
	peak, found := spectrum.FindPeak(whole)
	last := uint32(reach * float64(peak.Count))
	if capped > 0 {
		last = min(last, capped-1)
	}
	switch {
	case !found:
		return nil, ErrNoPeak
	case peak.Count < minCoverage:
		return nil, fmt.Errorf("a coverage peak at %d is too near the errors to be read; it takes %d or more", peak.Count, minCoverage)
	case last < 2*peak.Count:
		return nil, fmt.Errorf("the spectrum ends at count %d, too near its peak at %d", capped, peak.Count)
	case cutShort(whole, peak):
		return nil, fmt.Errorf("the spectrum starts at count %d, too near its peak at %d", whole[0].Count, peak.Count)
	}
	points := sample(whole, peak, last)
	single, err := fitMixture(points, peak, 1)
	if err != nil {
		return nil, err
	}
	double, err := fitMixture(points, peak, 2)
	if err != nil {
		return nil, err
	}
	e, err := judge{r, peak}.choose(single, double)
	if err == nil {
		e.Capped = capped
	}
	return e, err
}

// uncapped leaves out a last bin in which a counter has piled up all higher
// counts, and returns its count.
func uncapped(bins []contract.Bin) ([]contract.Bin, uint32) {
	n := len(bins)
	if n > 10 && bins[n-1].Count-bins[n-2].Count < 3 && bins[n-1].Kmers > 50+5*bins[n-2].Kmers {
		return bins[:n-1], bins[n-1].Count
	}
	return bins, 0
}

// cutShort reports whether a count bound may have taken a heterozygous peak.
// Reads without errors start late too, but from next to nothing.
func cutShort(bins []contract.Bin, peak spectrum.Peak) bool {
	first := bins[0]
	return first.Count > max(2, peak.Count/4) && float64(first.Kmers) > peak.Height/500
}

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
	if j.Ploidy == 0 && (second == differing || second.RepeatShare <= maxDuplicated) {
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

// fault says why a mixture is not that of one genome of the given ploidy.
func (j judge) fault(m *mixture, ploidy int) error {
	lowCopy := 0.0
	for _, kmers := range m.kmers[1 : 1+2*ploidy] {
		lowCopy += kmers
	}
	lowCopy /= float64(spectrum.From(j.Spectrum, j.peak.Valley).Kmers)
	const causes = "as with a metagenome, a polyploid or very uneven coverage"
	switch {
	case !(m.misfit <= maxMisfit+j.noise()):
		return fmt.Errorf("the best model misplaces %.0f%% of the k-mers, %s", 100*m.misfit, causes)
	case lowCopy < minLowCopy:
		return fmt.Errorf("the peaks of one genome hold only %.0f%% of the k-mers, %s", 100*lowCopy, causes)
	case math.Sqrt(m.spread/float64(j.peak.Count)) > maxWidth:
		return fmt.Errorf("the peak is too broad for one genome, %s", causes)
	}
	return nil
}

// read derives a genome's figures from a mixture.
func (j judge) read(m *mixture, ploidy int) *Estimate {
	e := &Estimate{Reading: Reading{Ploidy: ploidy, Coverage: m.coverage, Fit: 1 - m.misfit}, peak: j.peak, model: m}
	all := spectrum.From(j.Spectrum, 1).Occurrences
	right := j.withoutErrors(m)
	if j.Spectrum[0].Count == 1 {
		wrong := accuracy.Tally{Missing: all - min(all, uint64(right)), Total: all}
		e.ErrorRate = new(wrong.ErrorRate(j.K))
	}
	copies := right / m.coverage // of all k-mers, in all haplotypes
	size, unique := copies/float64(ploidy), m.kmers[1]
	if ploidy == 2 {
		var intact float64
		intact, unique = m.haplotypes()
		e.Heterozygosity = j.perBase(intact)
	}
	size /= 1 - j.Filtered
	e.Size, e.RepeatShare = uint64(math.Round(size)), max(0, 1-unique/size)
	return e
}

// withoutErrors returns the occurrences of the genome's k-mers: as the model has
// them below the valley, and as they were counted from the peak on.
func (j judge) withoutErrors(m *mixture) (occurrences float64) {
	for count := 1.0; count < float64(j.peak.Valley); count++ {
		occurrences += count * m.genomeAt(count)
	}
	for _, b := range j.Spectrum {
		count, share := float64(b.Count), 1.0
		if b.Count < j.peak.Valley {
			continue
		}
		if wrong := m.errorsAt(count); b.Count < j.peak.Count && wrong > 0 {
			share -= wrong / (wrong + m.genomeAt(count))
		}
		occurrences += share * count * float64(b.Kmers)
	}
	return occurrences
}

// haplotypes reads the mixture as a diploid's. It returns the share s of k-mers
// that no difference touches, and the bases U of a haplotype outside repeats.
//
// A unique place gives two k-mers of one copy if it is touched, and a place in a
// repeat only one, as its other k-mer still has company. So with R bases in
// repeats, there are (1-s)(2U+R) k-mers of one copy. A duplication shows with
// three or four copies unless both of its places are touched.
func (m *mixture) haplotypes() (intact, unique float64) {
	var length, higher float64
	for copies := 1; copies < len(m.kmers); copies++ {
		length += float64(copies) * m.kmers[copies] / 2
		if copies > 4 {
			higher += float64(copies) * m.kmers[copies]
		}
	}
	intact = 1
	for range 20 {
		repeated := 2*(m.kmers[3]+m.kmers[4])/(intact*(2-intact)) + higher/(1+intact)
		unique = max(0, length-repeated)
		intact = max(0.01, 1-m.kmers[1]/(length+unique))
	}
	return intact, unique
}

// Peak returns the tallest peak.
func (e *Estimate) Peak() spectrum.Peak { return e.peak }

// Model returns the distinct k-mers that the model expects at a count.
func (e *Estimate) Model(count float64) float64 {
	return e.model.errorsAt(count) + e.model.genomeAt(count)
}
