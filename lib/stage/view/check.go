package view

import (
	"context"
	"fmt"
	"io"
	"sync/atomic"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/stats/spectrum"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

// check reads everything, and writes nothing but the summary.
func check(ctx context.Context, s *source, _ io.Writer, o Options) error {
	var kmers atomic.Uint64
	var err error
	switch {
	case s.collection != nil:
		err = s.collection.Check(ctx, o.Common)
		for p := s.Range.First; p <= s.Range.Last; p++ {
			kmers.Add(uint64(s.collection.PartitionKmers(p)))
		}
	case s.Kind == frame.Scattered:
		err = s.checkScattered(ctx, o, &kmers)
	default:
		err = s.eachPartition(ctx, schedule.Plan{Common: o.Common}, func() func(*partition) error {
			var c recordChecker
			return func(p *partition) error {
				kmers.Add(uint64(p.job.Kmers))
				for _, section := range p.job.Sections {
					if err := p.job.EachIn(section, func(b *record.Batch) error { return c.check(&p.rowTable, section, b) }); err != nil {
						return err
					}
				}
				return nil
			}
		})
	}
	if err == nil {
		s.summary.Line = fmt.Sprintf("%s is sound: %s, %s k-mers in partitions %v", s.name, s.kindName(), spectrum.Commas(kmers.Load()), s.Range)
	}
	return err
}

// checkScattered takes a block at a time, since partitions interleave.
func (s *source) checkScattered(ctx context.Context, o Options, kmers *atomic.Uint64) error {
	b, table := record.NewBatch(s.Kind, s.K), rowTable{source: s}
	var c recordChecker
	return s.eachBlock(ctx, o.Common, func(block frame.Block) error {
		table.partition = block.Partition
		kmers.Add(uint64(block.Kmers))
		err := b.Each(block.Data, func() error {
			block.Records, block.Kmers = block.Records-len(b.Records), block.Kmers-b.Total
			return c.check(&table, schedule.Section{End: frame.Slices}, b)
		})
		if err == nil && (block.Records != 0 || block.Kmers != 0) {
			err = fmt.Errorf("%w: the records disagree with the totals of their block", record.ErrMalformed)
		}
		if err != nil {
			return s.malformed(block.Partition, err)
		}
		return nil
	})
}

// recordChecker finds what no checksum can: records that were written wrong.
type recordChecker struct{ firsts, hashes []uint64 }

func (c *recordChecker) check(t *rowTable, section schedule.Section, b *record.Batch) error {
	c.firsts, c.hashes = mem.Resize(c.firsts, len(b.Records)), mem.Resize(c.hashes, len(b.Records))
	for i, r := range b.Records {
		c.firsts[i] = packed.Bases(b.Data[:len(b.Data)+record.Slack], 4*uint64(r.Offset)) &^ (1<<(64-2*t.K) - 1)
	}
	scan.Minimizers(t.K, t.M, c.firsts, c.hashes)
	for _, hash := range c.hashes {
		if home := int(hash & (1<<t.P - 1)); home != t.partition {
			return fmt.Errorf("%w: it belongs in partition %d", record.ErrMalformed, home)
		}
		if slice := frame.Slice(hash, t.P); slice < section.First || slice >= section.End {
			return fmt.Errorf("%w: it is of slice %d, but in section %d", record.ErrMalformed, slice, section.First)
		}
	}
	if t.Kind < frame.Counted {
		for _, r := range b.Records {
			if _, err := t.timesSeen(r.Count); err != nil {
				return err
			}
		}
		return nil
	}
	least, most := uint32(mem.Bit(t.Kind > frame.Counted)), ^uint32(0)
	if t.Rows {
		most = uint32(t.table.Len())
	} else if t.Presence {
		most = 1
	}
	for _, value := range b.Values() {
		if value < least || value > most {
			return fmt.Errorf("%w: a value is %d, not from %d to %d", record.ErrMalformed, value, least, most)
		}
	}
	return nil
}
