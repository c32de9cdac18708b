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
	Capped      uint32   `json:"-"`                     // unless 0, the count at which a counter stopped the spectrum

	model *mixture
}

// minCoverage is the least mean count of a tallest peak that stands clear of errors.
const minCoverage = 5.5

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
		return nil, errors.New("the spectrum has no clear coverage peak, as with low coverage, an assembly or a metagenome")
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
	if single.coverage < minCoverage {
		return nil, fmt.Errorf("a coverage peak at %.1f is too near the errors to be read; it takes %v or more", math.Floor(10*single.coverage)/10, minCoverage)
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

// uncapped leaves out a last bin at which a counter has stopped, and returns its
// count. Either it piles up all higher counts, or it has more k-mers than the
// one stretch of a genome that most reads cover.
func uncapped(bins []contract.Bin) ([]contract.Bin, uint32) {
	n := len(bins)
	if n > 10 && bins[n-1].Count-bins[n-2].Count < 3 && bins[n-1].Kmers > min(300, 50+5*bins[n-2].Kmers) {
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

// read derives a genome's figures from a mixture.
func (j judge) read(m *mixture, ploidy int) *Estimate {
	e := &Estimate{Reading: Reading{Ploidy: ploidy, Coverage: m.coverage, Fit: 1 - m.misfit}, model: m}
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

// Model returns the distinct k-mers that the model expects at a count.
func (e *Estimate) Model(count float64) float64 {
	return e.model.errorsAt(count) + e.model.genomeAt(count)
}
