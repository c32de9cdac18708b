// Package spectrum reads a histogram of k-mer counts: where its error valley
// and coverage peak lie, and how it looks in a terminal.
package spectrum

import (
	"math"

	"obikmer/lib/internal/contract"
)

// Peak is the tallest coverage peak of a set of reads.
type Peak struct {
	Valley uint32 // the lowest point before any peak: below it most k-mers are errors
	Count  uint32 // the top of the peak
	Height float64
}

// A peak is clear when it stands out from the valley, from sampling noise and
// from the repeats that put small bumps in the spectrum of an assembly.
const (
	maxCoverage   = 1 << 14
	minRise       = 1.25 // a peak's height over the valley's
	minKmers      = 200  // distinct k-mers under the peak
	minOccurrence = 0.25 // share of all occurrences that lie past the valley
	minLesserPeak = 0.02 // the rise of an earlier peak that ends the valley, over the tallest's height
)

// FindPeak looks for a clear peak in bins, which are in ascending order. Counts
// below the first bin's are taken to be cut off, not to be absent.
func FindPeak(bins []contract.Bin) (p Peak, found bool) {
	if len(bins) == 0 || bins[0].Count > maxCoverage {
		return Peak{}, false
	}
	heights, first := smooth(bins), max(1, int(bins[0].Count))
	lowest, bestRise := first, 0.0
	for count := first; count < len(heights); count++ {
		if rise := heights[count] - heights[lowest]; rise < 0 {
			lowest = count
		} else if rise > bestRise {
			p.Count, p.Height, bestRise = uint32(count), heights[count], rise
		}
	}
	lowest = first
	for count := first; count < int(p.Count); count++ {
		if heights[count] < heights[lowest] {
			lowest = count
		} else if heights[count] > minRise*heights[lowest]+minLesserPeak*p.Height {
			break
		}
	}
	if p.Valley = uint32(lowest); p.Count < p.Valley+2 || p.Height < minRise*heights[lowest] {
		return Peak{}, false
	}
	under := Sum(bins, max(p.Valley, p.Count-p.reach()), p.Count+p.reach())
	if under.Kmers < minKmers || float64(From(bins, p.Valley).Occurrences) < minOccurrence*float64(From(bins, 1).Occurrences) {
		return Peak{}, false
	}
	return p, true
}

// Extent returns the count up to which a plot on linear scales shows the peaks:
// it leaves out the thin tail of repeats.
func (p Peak) Extent(bins []contract.Bin) uint32 {
	end := min(beforeTail(bins, From(bins, p.Valley).Kmers/20), 6*p.Count)
	return max(end*9/8, p.Count+p.reach())
}

// reach returns how far the peak extends on either side.
func (p Peak) reach() uint32 {
	return min(p.Count, max(p.Count/2, uint32(3*math.Sqrt(float64(p.Count)))))
}

// beforeTail returns the least count above which lie at most the given k-mers.
func beforeTail(bins []contract.Bin, tail uint64) uint32 {
	i := len(bins) - 1
	for ; i > 0 && tail >= bins[i].Kmers; i-- {
		tail -= bins[i].Kmers
	}
	return bins[i].Count
}

// smooth returns the heights by count, each averaged over a sixteenth of its
// count on either side, since peaks widen and thin out as coverage grows.
func smooth(bins []contract.Bin) []float64 {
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
