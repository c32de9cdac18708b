package mphf

import (
	"errors"
	"fmt"

	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

// build is what the workers of a run share.
type build struct {
	spec   *layout.Spec
	header *frame.Header
	out    *store.Writer
}

func (b *build) need(job *schedule.Job) int64 {
	// A row is coded twice over, and has 32 bytes of tables. It takes two bytes
	// of the stream or more, and is the value of some k-mer. One block is decoded at a time.
	rows := 3*job.RowBytes + 32*min(job.RowBytes/2, job.Kmers) + 10*min(job.RowBytes, frame.MaxBlockSize)
	return b.spec.Need(job.Kmers, job.Records) + rows
}

func (b *build) newWorker() schedule.Worker {
	w := &worker{build: b, builder: layout.NewBuilder(b.spec)}
	return w.run
}

type worker struct {
	*build
	builder *layout.Builder
	block   record.Rows
	rows    []row // by the stream's numbers
}

// row is what a row of the stream has become.
type row struct {
	number uint32
	sum    uint64 // of its counts
}

var errValue = fmt.Errorf("%w: a k-mer's value is 0 or names no row", record.ErrMalformed)

func (w *worker) run(job *schedule.Job) error {
	if job.Kmers > layout.MaxKmers {
		return fmt.Errorf("partition %d has %d k-mers, over the limit of %d; scatter again with a larger -p", job.Partition, job.Kmers, layout.MaxKmers)
	}
	if err := job.Fit(w.need(job)); err != nil {
		return err
	}
	w.builder.Reset(int(job.Kmers), int(job.Records))
	if w.spec.Rows {
		if err := w.readRows(job); err != nil {
			return err
		}
	}
	var occurrences uint64
	err := job.Each(func(b *record.Batch) error {
		values := b.Values()
		sum, err := w.settle(values)
		occurrences += sum
		w.builder.Add(b, values)
		return err
	})
	if err != nil {
		return err
	}
	stored, err := w.builder.Build()
	if errors.Is(err, bbhash.ErrDuplicate) {
		return fmt.Errorf("%w: %w", record.ErrMalformed, err)
	} else if err != nil {
		return fmt.Errorf("partition %d: %w", job.Partition, err)
	}
	sums := store.Sum(stored)
	if err := job.Turn(); err != nil {
		return err
	}
	return w.out.Append(job.Partition, stored, sums, occurrences)
}

func (w *worker) readRows(job *schedule.Job) error {
	w.rows = append(w.rows[:0], row{})
	if w.spec.Presence && !w.header.Presence {
		w.builder.Rows.Merge()
	}
	return job.EachRowBlock(func(data []byte) error {
		w.block.Reset()
		if err := w.block.Decode(data, len(w.header.Samples), w.header.Presence); err != nil {
			return fmt.Errorf("%w: %w", record.ErrMalformed, err)
		}
		w.rows = mem.Grow(w.rows, w.block.Len())
		for i := range uint32(w.block.Len()) {
			cells := w.block.Row(i + 1)
			r := row{number: w.builder.Rows.Add(cells, w.spec.Presence), sum: uint64(len(cells))}
			if !w.spec.Presence {
				for _, cell := range cells {
					r.sum += uint64(cell.Count) - 1
				}
			}
			w.rows = append(w.rows, r)
		}
		return nil
	})
}

// settle checks values, renumbers them if they are rows, and returns the sum
// of the counts that they stand for.
func (w *worker) settle(values []uint32) (sum uint64, err error) {
	if w.spec.Rows {
		for i, v := range values {
			if v == 0 || int(v) >= len(w.rows) {
				return 0, errValue
			}
			values[i] = w.rows[v].number
			sum += w.rows[v].sum
		}
		return sum, nil
	}
	var borrow uint64 // only 0 borrows from the top half
	for _, v := range values {
		sum += uint64(v)
		borrow |= uint64(v) - 1
	}
	if borrow>>32 != 0 {
		return 0, errValue
	}
	if w.spec.Presence {
		sum = uint64(len(values))
	}
	return sum, nil
}
