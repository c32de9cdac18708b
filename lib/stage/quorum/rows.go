package quorum

import (
	"fmt"
	"math"

	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// rowCounter is a worker for named samples. A k-mer's row is the sum of the
// rows of the records that hold it. Neighbours mostly lie in the same records,
// so they share a chain of those rows, which is added up once.
type rowCounter struct {
	keep  bounds
	all   *spectrum
	tally tally // of the partition

	// The rows of the input, by their numbers less 1.
	coded  []byte
	starts []int
	alone  []outcome // of a k-mer that lies in one record

	// The section's k-mers, by the numbers that the table gives them.
	table  intern.Table
	ids    []uint32 // of every k-mer of its records
	chains []uint32 // the last link of each one's; then its value
	totals []uint32
	links  []link // the first is the empty chain

	sum     *record.RowSum
	out     schedule.RowTable
	values  []uint32
	builder record.Builder
}

// link adds a row to the chain that ends in an earlier link.
type link struct {
	earlier, row uint32
	outcome
}

// outcome is what a chain adds up to. It is not known while total is 0.
type outcome struct {
	value uint32 // the number of its row in the output, or 0
	total uint32 // over all samples, before the bounds
	kept  uint64 // the same, after them
}

// rowsNeed returns the memory of a rowCounter, whose own rows it can only guess.
func rowsNeed(job *schedule.Job) int64 {
	var most int64
	for _, s := range job.Sections {
		most = max(most, s.Kmers)
	}
	return (most*(intern.BytesPerKey+52) + 4*job.RowBytes + 36*min(job.Records, job.RowBytes/3)) / 7 * 8
}

func (c *rowCounter) count(job *schedule.Job) error {
	defer c.all.take(&c.tally)
	if err := job.Fit(rowsNeed(job)); err != nil {
		return err
	}
	if err := c.readRows(job); err != nil {
		return err
	}
	c.out.Begin(job)
	for _, section := range job.Sections {
		if section.Kmers >= intern.MaxKeys {
			return fmt.Errorf("partition %d has a section of %d k-mers; scatter again with a larger -p", job.Partition, section.Kmers)
		}
		c.table.Reset(int(section.Kmers / 2))
		c.ids, c.chains, c.links = c.ids[:0], c.chains[:0], append(c.links[:0], link{})
		if err := job.EachIn(section, c.chain); err != nil {
			return err
		}
		if err := c.settle(); err != nil {
			return err
		}
		if err := c.write(job, section); err != nil {
			return err
		}
	}
	return c.out.End()
}

func (c *rowCounter) readRows(job *schedule.Job) error {
	c.coded, c.starts = c.coded[:0], c.starts[:0]
	err := job.EachRowBlock(func(data []byte) error {
		at := len(c.coded)
		for c.coded = append(mem.Grow(c.coded, len(data)), data...); at < len(c.coded); {
			c.sum.Reset()
			size, err := c.sum.Add(c.coded[at:], false)
			if err != nil {
				return fmt.Errorf("%w: %w", record.ErrMalformed, err)
			}
			c.starts, at = append(mem.Grow(c.starts, 1), at), at+size
		}
		return nil
	})
	c.alone = mem.Resize(c.alone, len(c.starts))
	clear(c.alone)
	return err
}

// chain adds each record's row to the chains of its k-mers.
func (c *rowCounter) chain(b *record.Batch) error {
	done, known := len(c.ids), len(c.chains)
	c.ids = mem.Grow(c.ids, b.Total)[:done+b.Total]
	ids := c.ids[done:]
	c.table.Add(b.Kmers(), ids)
	c.chains = mem.Grow(c.chains, b.Total)[:len(c.table.Keys)]
	chains, links := c.chains, mem.Grow(c.links, b.Total)
	clear(chains[known:])
	for _, r := range b.Records {
		if int(r.Count) > len(c.starts) {
			return fmt.Errorf("%w: there is no row %d", record.ErrMalformed, r.Count)
		}
		extended := uint32(math.MaxUint32) // the chain that the last link extends
		for _, id := range ids[:r.Kmers] {
			if chains[id] != extended {
				extended = chains[id]
				links = append(links, link{earlier: extended, row: r.Count - 1})
			}
			chains[id] = uint32(len(links) - 1)
		}
		ids = ids[r.Kmers:]
	}
	c.links = links
	return nil
}

// settle replaces each k-mer's chain by its value, and tallies it.
func (c *rowCounter) settle() error {
	c.totals = mem.Resize(c.totals, len(c.chains))
	for id, last := range c.chains {
		l := &c.links[last]
		o := &l.outcome
		if l.earlier == 0 {
			o = &c.alone[l.row]
		}
		if o.total == 0 {
			if err := c.addUp(last, o); err != nil {
				return err
			}
		}
		c.chains[id], c.totals[id] = o.value, o.total
		c.tally.kept.distinct += uint64(mem.Bit(o.value != 0))
		c.tally.kept.occurrences += o.kept
	}
	c.tally.add(c.totals)
	return nil
}

func (c *rowCounter) addUp(last uint32, o *outcome) (err error) {
	c.sum.Reset()
	for ; last != 0; last = c.links[last].earlier {
		if _, err := c.sum.Add(c.coded[c.starts[c.links[last].row]:], false); err != nil {
			return err
		}
	}
	o.kept = c.sum.Total()
	o.total = uint32(min(o.kept, math.MaxUint32))
	if !c.keep.all() {
		c.sum.Keep(c.keep.least, c.keep.most)
		o.kept = c.sum.Total()
	}
	if o.kept > 0 {
		o.value, err = c.out.Number(c.sum)
	}
	return err
}

func (c *rowCounter) write(job *schedule.Job, section schedule.Section) error {
	ids := c.ids
	return job.EachIn(section, func(b *record.Batch) error {
		c.values = mem.Resize(c.values, b.Total+record.Slack)[:b.Total]
		for i, id := range ids[:b.Total] {
			c.values[i] = c.chains[id]
		}
		ids = ids[b.Total:]
		c.builder.WithValues(b.Data, b.Records, c.values)
		for _, r := range c.builder.Records {
			record.SetCount(c.builder.Data[r.Offset-record.HeaderSize:], 1)
		}
		return c.out.Hold(section.First, c.builder.Data)
	})
}
