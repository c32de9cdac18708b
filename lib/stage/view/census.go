package view

import (
	"context"
	"math"

	"obikmer/lib/internal/stats/distance"
	"obikmer/lib/internal/stats/spectrum"
	"obikmer/lib/stage"
)

// census describes the k-mers that a source holds.
type census struct {
	byCount     spectrum.Tally // by their count, summed over the samples
	bySamples   spectrum.Tally // by how many samples hold them
	sampleKmers []uint64
	pairs       *distance.Sums // nil unless asked for
	stored      []uint64       // as partitionKmers gives them
}

// takeCensus reads every k-mer. The source must have passed needKmers.
func (s *source) takeCensus(ctx context.Context, common stage.Common, withPairs bool) (*census, error) {
	if withPairs { // every worker has its own sums
		common.Threads = int(max(1, min(int64(common.Threads), common.Memory/2/distance.Size(len(s.Samples)))))
	}
	stored := make([]uint64, s.Range.Last-s.Range.First+1)
	parts := make([]census, common.Threads)
	idle := make(chan *census, len(parts))
	for i := range parts {
		parts[i] = census{sampleKmers: make([]uint64, len(s.Samples)), stored: stored}
		if withPairs {
			parts[i].pairs = distance.New(distance.Jaccard, len(s.Samples))
		}
		idle <- &parts[i]
	}
	err := s.eachPartition(ctx, s.distinctPlan(common), func() func(*partition) error {
		var byValue spectrum.Tally
		return func(p *partition) error {
			c := <-idle
			defer func() { idle <- c }()
			return c.add(p, &byValue)
		}
	})
	for i := range parts[1:] {
		parts[0].merge(&parts[1+i])
	}
	return &parts[0], err
}

// add tallies the values first, so that each distinct row is decoded once.
func (c *census) add(p *partition, byValue *spectrum.Tally) error {
	c.stored[p.partition-p.Range.First] = uint64(p.job.Kmers)
	if p.collection != nil {
		c.stored[p.partition-p.Range.First] = uint64(p.collection.PartitionKmers(p.partition))
	}
	byValue.Reset()
	err := p.eachKmer(func(_ []uint64, values []uint32) error {
		for _, value := range values {
			byValue.Add(value, 1)
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, b := range byValue.Bins() {
		cells, err := p.row(b.Count)
		if err != nil {
			return err
		}
		c.byCount.Add(uint32(min(total(cells), math.MaxUint32)), b.Kmers)
		c.bySamples.Add(uint32(len(cells)), b.Kmers)
		for _, cell := range cells {
			c.sampleKmers[cell.Sample] += b.Kmers
		}
		if c.pairs != nil {
			c.pairs.Add(cells, b.Kmers)
		}
	}
	return nil
}

func (c *census) merge(other *census) {
	c.byCount.AddBins(other.byCount.Bins())
	c.bySamples.AddBins(other.bySamples.Bins())
	for sample, kmers := range other.sampleKmers {
		c.sampleKmers[sample] += kmers
	}
	if c.pairs != nil {
		c.pairs.Merge(other.pairs)
	}
}
