package quorum

import (
	"errors"
	"math"
	"slices"

	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/run/overlap"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

// errFull stops a count whose k-mers do not fit in memory.
var errFull = errors.New("the table is full")

// counter is a worker. Half of its memory is for the table and totals, an
// eighth for the sieve, one for the numbers of a section's k-mers, and a quarter for spilling.
type counter struct {
	k     int
	keep  bounds
	all   *spectrum
	tally tally // of the partition

	table    intern.Table
	capacity int      // distinct k-mers
	totals   []uint32 // by a k-mer's number
	ratio    schedule.Ratio
	ids      []uint32 // the number of every k-mer of the section, if they fit
	scratch  []uint32
	weights  []uint32
	spill    *spiller
	sieve    sieve
}

func newCounter(k int, keep bounds, all *spectrum) *counter {
	return &counter{k: k, keep: keep, all: all, sieve: sieve{finder: overlap.New(k), batch: record.NewBatch(frame.Dereplicated, k)}}
}

func (c *counter) count(job *schedule.Job) error {
	defer c.all.take(&c.tally)
	return job.EachSection(func(s schedule.Section) error { return c.countSection(job, s) })
}

func (c *counter) countSection(job *schedule.Job, section schedule.Section) error {
	c.capacity = int(min(job.Memory/2/(intern.BytesPerKey+6), intern.MaxKeys/2))
	if sifted, err := c.sift(job, section); err != nil {
		return err
	} else if sifted {
		return c.countSifted(job.Sink)
	}
	remember := section.Kmers*5 <= job.Memory/8
	if remember {
		c.ids = mem.Resize(c.ids, int(section.Kmers))
	}
	// numbers returns where those of the next batch lie.
	done := 0
	numbers := func(n int) []uint32 {
		if !remember {
			return c.scratchFor(n)
		}
		done += n
		return c.ids[done-n : done]
	}

	c.begin(c.ratio.Guess(section.Kmers))
	err := job.EachIn(section, func(b *record.Batch) error {
		return c.add(b.Kmers(), c.weigh(b), numbers(b.Total))
	})
	if errors.Is(err, errFull) {
		return c.countOnDisk(job, section)
	} else if err != nil {
		return err
	}
	c.ratio.Learn(int64(len(c.totals)), section.Kmers)
	c.settle()

	done = 0
	return job.EachIn(section, func(b *record.Batch) error {
		ids := numbers(b.Total)
		if !remember {
			c.table.Add(b.Kmers(), ids)
		}
		job.Sink.Valued(b.Data, b.Records, c.values(ids))
		return job.Sink.Err()
	})
}

func (c *counter) scratchFor(n int) []uint32 {
	c.scratch = slices.Grow(c.scratch[:0], n+record.Slack)[:n]
	return c.scratch
}

func (c *counter) begin(expected int64) {
	c.table.Reset(int(min(expected, int64(c.capacity))))
	c.totals = c.totals[:0]
}

// burst is how many weights are written at a time. Most records have no more
// k-mers, so the inner loop runs once.
const burst = 20

// weigh gives each k-mer the COUNT of its record.
func (c *counter) weigh(b *record.Batch) []uint32 {
	c.weights = slices.Grow(c.weights[:0], b.Total+burst)
	to, at := mem.UncheckedOf(c.weights), 0
	for _, r := range b.Records {
		two := uint64(r.Count) * (1<<32 + 1)
		for i, end := at, at+4*int(r.Kmers); i < end; i += 4 * burst {
			to.PutUint64(i, two)
			to.PutUint64(i+8, two)
			to.PutUint64(i+16, two)
			to.PutUint64(i+24, two)
			to.PutUint64(i+32, two)
			to.PutUint64(i+40, two)
			to.PutUint64(i+48, two)
			to.PutUint64(i+56, two)
			to.PutUint64(i+64, two)
			to.PutUint64(i+72, two)
		}
		at += 4 * int(r.Kmers)
	}
	return c.weights[:b.Total]
}

// add raises the total of each k-mer by its weight, and leaves their numbers in ids.
func (c *counter) add(kmers []uint64, weights, ids []uint32) error {
	c.table.Add(kmers, ids)
	old := len(c.totals)
	c.totals = mem.Grow(c.totals, len(kmers))[:len(c.table.Keys)]
	totals := c.totals
	clear(totals[old:])
	for i, id := range ids[:len(weights)] {
		sum := totals[id] + weights[i]
		if sum < weights[i] {
			sum = math.MaxUint32
		}
		totals[id] = sum
	}
	if len(totals) > c.capacity {
		return errFull
	}
	return nil
}

// settle adds the totals to the histogram and turns them into values.
func (c *counter) settle() { c.tally.settle(c.totals, c.keep) }

// values returns those of the k-mers with the given numbers.
func (c *counter) values(ids []uint32) []uint32 {
	values, totals := c.scratchFor(len(ids)), c.totals
	for i, id := range ids {
		values[i] = totals[id]
	}
	return values
}
