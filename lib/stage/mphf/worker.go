package mphf

import (
	"errors"
	"fmt"

	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/index/rows"
	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/index/xortable"
	"obikmer/lib/internal/run/distinct"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

// build is what the workers of a run share.
type build struct {
	*store.Settings
	layout layout.Layout
	header *frame.Header
	out    *store.Writer
}

// needs returns the most bytes that a job takes, whatever its minimizers, and if none is very common.
func (b *build) needs(job *schedule.Job) (worst, usual int64) {
	// A row is coded three times over, and has its place in two tables. It takes two
	// bytes of the stream or more, and is the value of some k-mer. One block is read at a time.
	rows := 4*job.RowBytes + (distinct.BytesPerList+24)*min(job.RowBytes/2, job.Kmers) + min(job.RowBytes, frame.MaxBlockSize)
	worst, usual = b.layout.Need(job.Kmers, job.Records)
	return worst + rows, usual + rows
}

func (b *build) need(job *schedule.Job) int64 {
	worst, _ := b.needs(job)
	return worst
}

func (b *build) newWorker() schedule.Worker {
	w := &worker{build: b, builder: b.layout.NewBuilder(), coder: rows.Builder{Presence: b.Presence}, row: record.NewRowSum(len(b.Samples))}
	w.spare = make(chan layout.Stored, 1)
	w.spare <- layout.Stored{}
	return w.run
}

type worker struct {
	*build
	builder layout.Builder
	coder   rows.Builder
	stored  layout.Stored
	spare   chan layout.Stored // empty while those buffers wait to be written
	row     *record.RowSum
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
	worst, usual := w.needs(job)
	if err := job.Fit(usual); err != nil {
		return err
	}
	w.builder.Reset(job.Partition, int(job.Kmers), int(job.Records))
	if w.Rows {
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
	if err != nil || job.Kmers == 0 {
		return err
	}
	s := &w.stored
	s.Kmers, s.Sequences = uint64(job.Kmers), 0
	for file := range s.Segments {
		s.Segments[file] = s.Segments[file][:0]
	}
	if w.Rows {
		w.coder.Store(s)
	}
	err = w.builder.Build(s, func(extra int64) error { return job.Fit(usual + extra) })
	if errors.Is(err, bbhash.ErrDuplicate) || errors.Is(err, xortable.ErrDuplicate) {
		return fmt.Errorf("%w: %w", record.ErrMalformed, err)
	} else if err != nil {
		return err
	}
	return w.handOver(job, job.Memory-worst, occurrences)
}

// handOver has the partition written in its turn, and does not wait for that.
// The scheduler keeps a copy meanwhile, unless the worker has memory to spare
// for building the next in other buffers.
func (w *worker) handOver(job *schedule.Job, spareBytes int64, occurrences uint64) error {
	built, partition, out := w.stored, job.Partition, w.out
	for _, segment := range built.Segments {
		spareBytes -= int64(cap(segment))
	}
	select {
	case spare := <-w.spare:
		if spareBytes >= 0 {
			w.stored = spare
			written := w.spare
			return job.InTurn(nil, func([][]byte) error {
				defer func(own layout.Stored) { written <- own }(built)
				return out.Append(partition, &built, occurrences)
			})
		}
		w.spare <- layout.Stored{}
	default:
	}
	return job.InTurn(w.stored.Segments[:], func(segments [][]byte) error {
		copy(built.Segments[:], segments)
		return out.Append(partition, &built, occurrences)
	})
}

func (w *worker) readRows(job *schedule.Job) error {
	w.rows = append(w.rows[:0], row{})
	w.coder.Reset()
	return job.EachRowBlock(func(data []byte) error {
		for len(data) > 0 {
			w.row.Reset()
			size, err := w.row.Add(data, w.header.Presence)
			if err != nil {
				return fmt.Errorf("%w: %w", record.ErrMalformed, err)
			}
			r := row{number: w.coder.Add(w.row), sum: uint64(w.row.Cells())}
			if !w.Presence {
				r.sum = w.row.Total()
			}
			w.rows, data = append(mem.Grow(w.rows, 1), r), data[size:]
		}
		return nil
	})
}

// settle checks values, renumbers them if they are rows, and returns the sum
// of the counts that they stand for.
func (w *worker) settle(values []uint32) (sum uint64, err error) {
	if w.Rows {
		for i, v := range values {
			if v == 0 || int(v) >= len(w.rows) {
				return 0, errValue
			}
			values[i] = w.rows[v].number
			sum += w.rows[v].sum
		}
		return sum, nil
	}
	if v := values[0]; v != 0 && mem.AllEqual(values) {
		if w.Presence {
			v = 1
		}
		return uint64(v) * uint64(len(values)), nil
	}
	var borrow uint64 // only 0 borrows from the top half
	rest := values
	for ; len(rest) >= 4; rest = rest[4:] {
		a, b, c, d := uint64(rest[0]), uint64(rest[1]), uint64(rest[2]), uint64(rest[3])
		sum, borrow = sum+a+b+c+d, borrow|(a-1)|(b-1)|(c-1)|(d-1)
	}
	for _, v := range rest {
		sum += uint64(v)
		borrow |= uint64(v) - 1
	}
	if borrow>>32 != 0 {
		return 0, errValue
	}
	if w.Presence {
		sum = uint64(len(values))
	}
	return sum, nil
}
