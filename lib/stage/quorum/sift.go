package quorum

import (
	"slices"

	"obikmer/lib/internal/run/overlap"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// Where data does not repeat, most records share no k-mer with any other. Each
// of their k-mers then has the record's COUNT as its total, and only the other
// records need the table. The output is the same either way.

const (
	// restAfterAMiss is how many sections go unsifted after one that was not worth it.
	restAfterAMiss = 31

	// leastKmers is the mean length of records below which the table costs less than the sieve.
	leastKmers = 6

	// writtenAtOnce keeps the records being written in the first-level cache.
	writtenAtOnce = 512
)

// sieve holds a section's records.
type sieve struct {
	finder  *overlap.Finder
	resting int

	data    []byte
	records []record.Ref
	shared  []bool // by record: it may share a k-mer
	common  []byte // those records again

	batch      *record.Batch
	counted    record.Builder // a batch of common, with values
	out        record.Builder
	written    int // records
	loneValues []uint32
}

// sift reads a section, and reports whether few enough of its records share k-mers.
func (c *counter) sift(job *schedule.Job, section schedule.Section) (worthwhile bool, err error) {
	s := &c.sieve
	need := overlap.Need(c.k, section.Records, section.Kmers) + 64*section.Records + section.Kmers
	if s.resting--; s.resting >= 0 || section.Kmers < leastKmers*section.Records || need > min(job.Memory/8, 1<<30) {
		return false, nil
	}
	s.finder.Reset()
	s.data, s.records = s.data[:0], mem.Grow(s.records[:0], int(section.Records))
	err = job.EachIn(section, func(b *record.Batch) error {
		s.finder.Add(b.Data, b.Records)
		before, known := uint32(len(s.data)), len(s.records)
		s.data, s.records = append(mem.Grow(s.data, len(b.Data)+record.Slack), b.Data...), append(s.records, b.Records...)
		for i, added := 0, s.records[known:]; i < len(added); i++ {
			added[i].Offset += before
			added[i].End += before
		}
		return nil
	})
	if err != nil {
		return false, err
	}
	s.shared = mem.Resize(s.shared, len(s.records))
	s.finder.Mark(s.shared)

	s.common = mem.Grow(s.common[:0], len(s.data)+record.Slack)
	kmers := 0
	for i, shared := range s.shared {
		if shared {
			r := s.records[i]
			s.common, kmers = append(s.common, s.data[r.Offset-record.HeaderSize:r.End]...), kmers+int(r.Kmers)
		}
	}
	if 2*int64(kmers) > section.Kmers {
		s.resting = restAfterAMiss
	}
	c.ids = mem.Resize(c.ids, kmers)
	return kmers <= c.capacity, nil
}

// countSifted writes the section that sift has read.
func (c *counter) countSifted(sink *schedule.Sink) error {
	s, ids := &c.sieve, c.ids
	c.begin(int64(len(ids)))
	err := s.batch.Each(s.common, func() error {
		numbers := ids[:s.batch.Total]
		ids = ids[len(numbers):]
		return c.add(s.batch.Kmers(), c.weigh(s.batch), numbers)
	})
	if err != nil {
		return err
	}
	c.settle()

	ids, s.written = c.ids, 0
	s.out.Reset()
	err = s.batch.Each(s.common, func() error {
		s.counted.WithValues(s.batch.Data, s.batch.Records, c.values(ids[:s.batch.Total]))
		ids = ids[s.batch.Total:]
		for _, r := range s.counted.Records {
			c.writeLone(sink)
			s.out.Add(s.counted.Data, r)
			s.written++
		}
		return sink.Err()
	})
	c.writeLone(sink)
	sink.Encoded(s.out.Data, s.out.Records)
	return err
}

// writeLone writes the records up to the next one that is shared.
func (c *counter) writeLone(sink *schedule.Sink) {
	s := &c.sieve
	for {
		if len(s.out.Records) >= writtenAtOnce {
			sink.Encoded(s.out.Data, s.out.Records)
			s.out.Reset()
		}
		next := s.shared[s.written:min(s.written+writtenAtOnce, len(s.shared))]
		n := slices.Index(next, true)
		if n < 0 {
			n = len(next)
		}
		if n == 0 {
			return
		}
		lone := s.records[s.written:][:n]
		s.loneValues = mem.Resize(s.loneValues, n)
		for i, r := range lone {
			s.loneValues[i] = c.keep.value(r.Count)
		}
		c.tally.addRecords(lone)
		s.out.AddUniform(s.data, lone, s.loneValues)
		s.written += n
	}
}
