package set

import (
	"fmt"
	"reflect"

	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

// source is an input. It is either read in place, and then stays open, or
// routed: copied beforehand to the partitions of the result.
type source struct {
	Input
	store.Settings
	store.Totals
	number int
	column uint32            // of its first sample, among those of all inputs
	cost   int64             // the memory that it takes while open
	open   *store.Collection // nil if routed
}

// describe reads what each input holds, and checks that they can be combined.
// It has one open at a time.
func describe(inputs []Input) ([]*source, error) {
	var sources []*source
	var column uint32
	for i, in := range inputs {
		c, err := store.Open(in.Path)
		if err != nil {
			return nil, err
		}
		s := &source{Input: in, Settings: c.Settings, Totals: c.Totals, number: i, column: column, cost: openCost(c)}
		err = c.NeedSequences()
		c.Close()
		sources, column = append(sources, s), column+uint32(len(s.Samples))
		switch first := sources[0]; {
		case err != nil:
			return nil, err
		case s.K != first.K:
			return nil, fmt.Errorf("%s has k=%d but %s has k=%d; build them with the same k", first.Path, first.K, s.Path, s.K)
		case s.Shape != first.Shape:
			return nil, fmt.Errorf("%s has shape %s but %s has shape %s; build them with the same shape", first.Path, first.Shape, s.Path, s.Shape)
		}
	}
	return sources, nil
}

// reopen opens the collection, which must be the one that was described.
func (s *source) reopen() (*store.Collection, error) {
	c, err := store.Open(s.Path)
	if err == nil && (c.Totals != s.Totals || !reflect.DeepEqual(c.Settings, s.Settings)) {
		c.Close()
		return nil, fmt.Errorf("%s was replaced while it was being read; run again", s.Path)
	}
	return c, err
}

// openCost bounds the memory of an open collection. The kernel maps up to 2 MiB
// of a file around the page that is read. A charge for each part also keeps
// the mappings under its limit of some tens of thousands.
func openCost(c *store.Collection) int64 {
	cost := int64(len(c.Parts)+1) << 20
	for _, file := range c.Files() {
		cost += min(file.Bytes, 2<<20)
	}
	return cost
}

// keepOpen opens the sources that are partitioned as the result is, as many as
// the memory allows.
func keepOpen(sources []*source, result kmer.Params, memory int64) (err error) {
	left := min(memory/8, 4<<30)
	for _, s := range sources {
		if s.M != result.M || s.P != result.P {
			continue
		}
		if left -= s.cost; left < 0 {
			break
		}
		if s.open, err = s.reopen(); err != nil {
			return err
		}
	}
	return nil
}

// readRows replaces rows with the table of a partition.
func readRows(rows *record.Rows, c *store.Collection, partition int) error {
	rows.Reset()
	if !c.Rows {
		return nil
	}
	count, err := c.RowCount(partition)
	var row []record.Cell
	for number := 1; err == nil && number <= count; number++ {
		if row, err = c.AppendRow(row[:0], partition, uint32(number)); err == nil {
			rows.Add(row)
		}
	}
	return err
}

// portion is the most k-mers handled at once; a single unitig can have millions.
const portion = 24 << 10

// reader gets k-mers and values out of collections.
type reader struct {
	batch store.Batch
	kmers []uint64
	rows  record.Rows
}

// each calls fn with the canonical k-mers of a partition and their values, a
// batch at a time.
func (r *reader) each(c *store.Collection, partition int, fn func(kmers []uint64, values []uint32) error) error {
	last := upper(0)
	if c.Rows {
		rows, err := c.RowCount(partition)
		if err != nil {
			return err
		}
		last = uint32(rows)
	}
	return c.Each(partition, &r.batch, func(b *store.Batch) error {
		for _, value := range b.Values {
			if value-1 >= last {
				return fmt.Errorf("%s is damaged: partition %d has a value out of range; copy or build the collection again", c.Path, partition)
			}
		}
		r.kmers = b.AppendKmers(r.kmers[:0], c.K)
		for at := 0; at < len(r.kmers); at += portion {
			end := min(at+portion, len(r.kmers))
			if err := fn(r.kmers[at:end], b.Values[at:end]); err != nil {
				return err
			}
		}
		return nil
	})
}
