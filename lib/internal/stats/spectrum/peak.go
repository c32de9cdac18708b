// Package spectrum reads a histogram of k-mer counts: where its error valley
// and coverage peak lie, and how it looks in a terminal.
package spectrum

import (
	"math"

	"obikmer/lib/internal/contract"
)

// Peak is the coverage peak of a set of reads.
type Peak struct {
	Valley uint32 // the lowest point before the peak: below it most k-mers are errors
	Count  uint32 // the top of the peak

	// GenomeSize is the occurrences from the valley on, over the peak's mean
	// count. It is 0 when the peak does not dominate, as in a metagenome.
	GenomeSize uint64
}

// A peak is clear when it stands out from the valley, from sampling noise and
// from the repeats that put small bumps in the spectrum of an assembly.
const (
	maxCoverage   = 1 << 14
	minRise       = 1.25 // the peak's height over the valley's
	minKmers      = 200  // distinct k-mers under the peak
	minOccurrence = 0.25 // share of all occurrences that lie past the valley
	minDominance  = 0.7  // share of the k-mers past the valley that lie under the peak
)

// FindPeak looks for a clear peak in bins, which are in ascending order.
func FindPeak(bins []contract.Bin) (p Peak, found bool) {
	heights := smooth(bins)
	lowest, bestRise := 1, 0.0
	for count := 2; count < len(heights); count++ {
		if rise := heights[count] - heights[lowest]; rise < 0 {
			lowest = count
		} else if rise > bestRise {
			p.Valley, p.Count, bestRise = uint32(lowest), uint32(count), rise
		}
	}
	if p.Count < p.Valley+2 || heights[p.Count] < minRise*heights[p.Valley] {
		return Peak{}, false
	}
	all, solid := sum(bins, 1, math.MaxUint32), sum(bins, p.Valley, math.MaxUint32)
	reach := min(p.Count, max(p.Count/2, uint32(3*math.Sqrt(float64(p.Count)))))
	under := sum(bins, max(p.Valley, p.Count-reach), p.Count+reach)
	if under.kmers < minKmers || solid.occurrences < minOccurrence*all.occurrences {
		return Peak{}, false
	}
	if under.kmers >= minDominance*solid.kmers {
		p.GenomeSize = uint64(solid.occurrences / (under.occurrences / under.kmers))
	}
	return p, true
}

// smooth returns the heights by count, each averaged over a sixteenth of its
// count on either side, since peaks widen and thin out as coverage grows.
func smooth(bins []contract.Bin) []float64 {
	if len(bins) == 0 {
		return nil
	}
	last := int(min(bins[len(bins)-1].Count, maxCoverage))
	upTo := make([]float64, last+1)
	for _, b := range bins {
		if int(b.Count) <= last {
			upTo[b.Count] = float64(b.Kmers)
		}
	}
	for count := 1; count <= last; count++ {
		upTo[count] += upTo[count-1]
	}
	heights := make([]float64, last+1)
	for count := 1; count <= last; count++ {
		reach := count / 16
		heights[count] = (upTo[min(last, count+reach)] - upTo[count-reach-1]) / float64(2*reach+1)
	}
	return heights
}

type totals struct{ kmers, occurrences float64 }

func sum(bins []contract.Bin, from, to uint32) (t totals) {
	for _, b := range bins {
		if from <= b.Count && b.Count <= to {
			t.kmers += float64(b.Kmers)
			t.occurrences += float64(b.Kmers) * float64(b.Count)
		}
	}
	return t
}
