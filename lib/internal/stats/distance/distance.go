// Package distance computes exact distances between all pairs of samples from
// one pass over the rows of their k-mers.
package distance

import (
	"math"

	"obikmer/lib/internal/wire/record"
)

// Metric is a measure of how far apart two samples lie, from 0 to 1.
type Metric uint8

// With A and B the samples' sets of k-mers, and a and b their counts:
const (
	Jaccard     Metric = iota // 1 − |A∩B| / |A∪B|
	Containment               // 1 − |A∩B| / |A|, which is not symmetric
	BrayCurtis                // 1 − 2·Σ min(a, b) / (Σ a + Σ b)
	Mash                      // −ln(2J / (1+J)) / k for the Jaccard index J, at most 1
)

// Sums holds what each pair of samples has in common. Its numbers are whole,
// so the order of additions does not matter. It serves one goroutine.
type Sums struct {
	metric Metric
	pairs  []uint64 // the lower triangle, diagonal included

	// A k-mer that most samples hold is cheaper to count by those that lack it:
	// it adds to common, to their lacks, and to the pairs among them.
	common uint64
	lacks  []uint64
	absent []record.Cell
}

// Size returns the bytes that the sums of so many samples take.
func Size(samples int) int64 { return 8 * int64(triangle(samples)+2*samples) }

func triangle(n int) int { return n * (n + 1) / 2 }

// New returns empty sums.
func New(metric Metric, samples int) *Sums {
	return &Sums{metric: metric, pairs: make([]uint64, triangle(samples)), lacks: make([]uint64, samples)}
}

// Add counts kmers distinct k-mers that all have the given row.
func (s *Sums) Add(row []record.Cell, kmers uint64) {
	if s.metric == BrayCurtis {
		for i, a := range row {
			line := s.pairs[triangle(int(a.Sample)):]
			for _, b := range row[:i+1] {
				line[b.Sample] += kmers * uint64(min(a.Count, b.Count))
			}
		}
		return
	}
	if 2*len(row) > len(s.lacks) {
		s.common += kmers
		s.absent = s.absent[:0]
		for sample := range uint32(len(s.lacks)) {
			if len(row) > 0 && row[0].Sample == sample {
				row = row[1:]
				continue
			}
			s.lacks[sample] += kmers
			s.absent = append(s.absent, record.Cell{Sample: sample})
		}
		row = s.absent
	}
	for i, a := range row {
		line := s.pairs[triangle(int(a.Sample)):]
		for _, b := range row[:i+1] {
			line[b.Sample] += kmers
		}
	}
}

// Merge adds the sums of other k-mers of the same samples.
func (s *Sums) Merge(other *Sums) {
	s.common += other.common
	for i, x := range other.lacks {
		s.lacks[i] += x
	}
	for i, x := range other.pairs {
		s.pairs[i] += x
	}
}

func (s *Sums) shared(a, b int) float64 {
	return float64(s.pairs[triangle(max(a, b))+min(a, b)] + s.common - s.lacks[a] - s.lacks[b])
}

// Between returns the distance from sample a to sample b, for k-mers of k
// bases. Two empty samples are 0 apart, and an empty one is contained in any.
func (s *Sums) Between(a, b, k int) float64 {
	both, inA, inB := s.shared(a, b), s.shared(a, a), s.shared(b, b)
	switch {
	case both == inA && (both == inB || s.metric == Containment):
		return 0
	case s.metric == Jaccard:
		return 1 - both/(inA+inB-both)
	case s.metric == Containment:
		return 1 - both/inA
	case s.metric == BrayCurtis:
		return 1 - 2*both/(inA+inB)
	}
	return min(1, math.Log((inA+inB)/(2*both))/float64(k))
}
