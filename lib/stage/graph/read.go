package graph

import (
	"bytes"
	"fmt"
	"slices"

	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/run/debruijn"
	"obikmer/lib/internal/run/prune"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

// cachedRows is how many rows a reader remembers the sum and the samples of.
const cachedRows = 1 << 10

// route reads the source into buckets of runs.
func (b *builder) route(src *source) (*buckets, error) {
	bits := bucketBits(b.Memory>>20, 16, 1<<14)
	runs := newBuckets(b.file, 1<<bits, b.Memory/5, b.workers)
	plan := schedule.Plan{Common: b.crew, Spill: b.file, NewWorker: func() schedule.Worker {
		r := &reader{source: src, pruner: prune.New(src.K), router: newRouter(b.coding, 0, bits), held: make([]byte, cachedRows*b.coding.sampleBytes)}
		read := r.readStream
		if src.collection != nil {
			read = r.readCollection
		}
		return func(job *schedule.Job) error {
			r.partition, r.cached, r.router.to = job.Partition, [cachedRows]row{}, runs.hire()
			err := read(job)
			r.router.flush()
			return firstError(err, r.router.to.dismiss())
		}
	}}
	var err error
	if src.collection != nil {
		_, err = schedule.Generate(b.ctx, src.partitions(), plan)
	} else {
		plan.Need = func(job *schedule.Job) int64 { return rowsNeed(job) + prune.Bytes + debruijn.ThinnerBytes }
		_, err = schedule.Run(b.ctx, src.stream, plan)
	}
	if err != nil {
		return nil, err
	}
	return runs, runs.seal()
}

func rowsNeed(job *schedule.Job) int64 { return job.RowBytes + 8*min(job.RowBytes, job.Kmers) }

// reader gives the sequences of one partition after another to a router.
type reader struct {
	*source
	router    *router
	partition int
	batch     store.Batch
	pruner    *prune.Pruner
	thinner   debruijn.Thinner
	counts    []uint64

	// A stream's rows.
	table  []byte
	starts []int
	sum    *record.RowSum

	cells  []record.Cell
	cached [cachedRows]row
	held   []byte // by entry of the cache: a bit for each sample that the row has
	same   []byte // those of the k-mers that wait to be routed
}

// row is an entry of the cache.
type row struct {
	number uint32
	count  uint64
}

func (r *reader) readCollection(job *schedule.Job) error {
	defer r.collection.Release(job.Partition)
	return r.collection.Each(job.Partition, &r.batch, func(b *store.Batch) error {
		values := b.Values
		for _, s := range b.Sequences {
			if err := r.add(b.Packed, s.Start, values[:s.Kmers]); err != nil {
				return err
			}
			values = values[s.Kmers:]
		}
		return job.Context().Err()
	})
}

func (r *reader) readStream(job *schedule.Job) error {
	if err := r.readRows(job); err != nil {
		return err
	}
	each, parts := (*schedule.Job).EachIn, r.thinner.Whole
	if r.stream.Header.Kind == frame.Compacted {
		each, parts = r.pruner.EachIn, r.thinner.Thin
	}
	add := func(b *record.Batch) error {
		values := b.Values()
		if slices.Contains(values, 0) {
			return fmt.Errorf("%w: a k-mer is still marked", record.ErrMalformed)
		}
		for _, part := range parts(b) {
			if err := r.add(b.Data, part.Start, values[part.Before:][:part.Kmers]); err != nil {
				return err
			}
		}
		return nil
	}
	for _, section := range job.Sections {
		r.thinner.Forget()
		if err := each(job, section, add); err != nil {
			return err
		}
	}
	return nil
}

// readRows keeps the rows of a stream's partition as they are coded.
func (r *reader) readRows(job *schedule.Job) error {
	if !r.rows {
		return nil
	}
	if need := rowsNeed(job); need > job.Memory {
		return fmt.Errorf("%s: the rows of partition %d do not fit in --memory; use --memory %dM", r.name, job.Partition, need*4>>20+1)
	}
	if r.sum == nil {
		r.sum = record.NewRowSum(len(r.samples))
	}
	r.table, r.starts = mem.Grow(r.table[:0], int(job.RowBytes)), r.starts[:0]
	return job.EachRowBlock(func(data []byte) error {
		for len(data) > 0 {
			r.sum.Reset()
			size, err := r.sum.Add(data, r.presence)
			if err != nil {
				return fmt.Errorf("%w: %w", record.ErrMalformed, err)
			}
			r.starts = append(mem.Grow(r.starts, 1), len(r.table))
			r.table, data = append(r.table, data[:size]...), data[size:]
		}
		return nil
	})
}

// add routes a sequence, in parts that are not too long and whose k-mers lie in the same samples.
func (r *reader) add(bases []byte, start int, values []uint32) error {
	for len(values) > 0 {
		some := values[:min(len(values), maxRunKmers)]
		even, kmers := mem.AllEqual(some), len(some)
		if even {
			some = some[:1]
		}
		counts, err := r.count(some)
		if err != nil {
			return err
		} else if !even {
			kmers = len(counts)
		}
		r.router.add(bases, start, kmers, 0, r.same, counts)
		start, values = start+kmers, values[kmers:]
	}
	return nil
}

// count returns the total counts of the first k-mers, as far as they lie in the same samples.
func (r *reader) count(values []uint32) ([]uint64, error) {
	r.counts = slices.Grow(r.counts[:0], len(values))
	counts, size := r.counts[:len(values)], r.router.sampleBytes
	if !r.rows {
		for i, value := range values {
			counts[i] = uint64(value)
		}
		r.same = append(r.same[:0], 1)[:size]
		return counts, nil
	}
	for i, value := range values {
		entry := int(value % cachedRows)
		held := r.held[entry*size:][:size]
		if r.cached[entry].number != value {
			if err := r.fetch(value, &r.cached[entry], held); err != nil {
				return nil, err
			}
		}
		if i == 0 {
			r.same = append(r.same[:0], held...)
		} else if value != values[i-1] && !bytes.Equal(held, r.same) {
			return counts[:i], nil
		}
		counts[i] = r.cached[entry].count
	}
	return counts, nil
}

// fetch fills an entry of the cache.
func (r *reader) fetch(number uint32, entry *row, held []byte) (err error) {
	switch {
	case r.collection != nil:
		r.cells, err = r.collection.AppendRow(r.cells[:0], r.partition, number)
	case int(number) > len(r.starts):
		err = fmt.Errorf("%w: it names row %d of %d", record.ErrMalformed, number, len(r.starts))
	default:
		r.sum.Reset()
		_, err = r.sum.Add(r.table[r.starts[number-1]:], r.presence)
		r.cells = r.sum.AppendCells(r.cells[:0])
	}
	if err != nil {
		return err
	}
	*entry = row{number: number}
	clear(held)
	for _, cell := range r.cells {
		if entry.count += uint64(cell.Count); len(held) > 0 {
			held[cell.Sample/8] |= 1 << (cell.Sample % 8)
		}
	}
	return nil
}
