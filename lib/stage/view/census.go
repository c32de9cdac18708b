package view

import (
	"context"
	"maps"
	"math"
	"slices"

	"obikmer/lib/internal/stats/distance"
	"obikmer/lib/stage"
)

// census describes the k-mers that a source holds.
type census struct {
	byCount     tally // by their count, summed over the samples
	bySamples   tally // by how many samples hold them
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
		var byValue tally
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
func (c *census) add(p *partition, byValue *tally) error {
	c.stored[p.partition-p.Range.First] = uint64(p.job.Kmers)
	if p.collection != nil {
		c.stored[p.partition-p.Range.First] = uint64(p.collection.PartitionKmers(p.partition))
	}
	byValue.reset()
	err := p.eachKmer(func(_ []uint64, values []uint32) error {
		for _, value := range values {
			byValue.add(value, 1)
		}
		return nil
	})
	if err != nil {
		return err
	}
	for _, b := range byValue.bins() {
		cells, err := p.row(b.Count)
		if err != nil {
			return err
		}
		c.byCount.add(uint32(min(total(cells), math.MaxUint32)), b.Kmers)
		c.bySamples.add(uint32(len(cells)), b.Kmers)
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
	c.byCount.addBins(other.byCount.bins())
	c.bySamples.addBins(other.bySamples.bins())
	for sample, kmers := range other.sampleKmers {
		c.sampleKmers[sample] += kmers
	}
	if c.pairs != nil {
		c.pairs.Merge(other.pairs)
	}
}

// denseCounts bounds the numbers that a tally keeps in an array.
const denseCounts = 1 << 18

// tally counts k-mers by a number, such as their count. The zero value is empty.
type tally struct {
	dense  []uint64
	sparse map[uint32]uint64
}

func (t *tally) add(number uint32, kmers uint64) {
	if int(number) < len(t.dense) {
		t.dense[number] += kmers
	} else {
		t.addNew(number, kmers)
	}
}

func (t *tally) addNew(number uint32, kmers uint64) {
	if number < denseCounts {
		t.dense = append(t.dense, make([]uint64, int(number)+1-len(t.dense))...)
		t.dense[number] = kmers
		return
	}
	if t.sparse == nil {
		t.sparse = map[uint32]uint64{}
	}
	t.sparse[number] += kmers
}

func (t *tally) addBins(bins []stage.Bin) {
	for _, b := range bins {
		t.add(b.Count, b.Kmers)
	}
}

func (t *tally) reset() { t.dense, t.sparse = t.dense[:0], nil }

func (t *tally) bins() (bins []stage.Bin) {
	for number, kmers := range t.dense {
		if kmers > 0 {
			bins = append(bins, stage.Bin{Count: uint32(number), Kmers: kmers})
		}
	}
	for _, number := range slices.Sorted(maps.Keys(t.sparse)) {
		bins = append(bins, stage.Bin{Count: number, Kmers: t.sparse[number]})
	}
	return bins
}
