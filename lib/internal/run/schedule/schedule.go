// Package schedule runs a function over partitions on many cores, within a
// memory limit, and keeps the output in partition order.
//
// Of the limit, an eighth holds input that waits for a worker (more goes to the
// temporary file), an eighth output that waits for its turn, and the workers
// share the rest equally. A partition that needs more than one share takes
// those of other workers, which drop their buffers meanwhile.
package schedule

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime/debug"

	"golang.org/x/sync/errgroup"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

const (
	// minShare limits the workers when memory is short.
	minShare = 12 << 20

	// sinksPerWorker lets workers run ahead of a slow partition.
	sinksPerWorker = 3
)

// Worker processes one partition at a time, and keeps its buffers in between.
// It may be dropped after any partition, so it must hold no results.
type Worker func(job *Job) error

// Plan describes a run.
type Plan struct {
	contract.Common
	Out       *frame.Writer // behind each job's Sink; nil if workers write elsewhere
	NewWorker func() Worker

	// Need returns the most bytes that the job can take. Nil means that workers
	// keep within whatever Job.Memory is.
	Need func(job *Job) int64

	// Spill is the temporary file; nil makes one for the run.
	Spill *spill.File
}

// Result is what a run leaves besides its output.
type Result struct {
	Records      uint64 // read
	SpilledBytes int64
}

// Run gives each partition of the stream that has any block to a worker.
// When it succeeds, the reader's trailer is known.
func Run(ctx context.Context, in *frame.Reader, plan Plan) (Result, error) {
	var records uint64
	result, err := run(ctx, plan, in.Header.Range, func(r *runner) error {
		pool := spill.NewPool(r.Spill, r.Memory/8, frame.Slices*(r.workers+1))
		var job *Job
		for {
			block, err := in.Next()
			if err != nil && err != io.EOF {
				return err
			}
			if job != nil && (err == io.EOF || block.Partition != job.Partition) {
				if err := r.start(job); err != nil {
					return err
				}
				job = nil
			}
			if err == io.EOF {
				return nil
			}
			if job == nil {
				job = &Job{Partition: block.Partition, in: in, pool: pool, rows: pool.NewTape()}
			}
			records += uint64(block.Records)
			if err := errors.Join(r.ctx.Err(), job.add(block)); err != nil {
				return err
			}
		}
	})
	result.Records = records
	return result, err
}

// Generate gives every partition of the range to a worker, with no input.
func Generate(ctx context.Context, partitions contract.Range, plan Plan) (Result, error) {
	return run(ctx, plan, partitions, func(r *runner) error {
		for p := partitions.First; p <= partitions.Last; p++ {
			if err := r.start(&Job{Partition: p}); err != nil {
				return err
			}
		}
		return nil
	})
}

// slot is one worker's share of the memory, and what it keeps there.
type slot struct {
	worker  Worker
	encoder *frame.Encoder // a compressor is too large to have one for each sink
	batch   *record.Batch
	buf     []byte
}

type runner struct {
	Plan
	ctx        context.Context
	group      *errgroup.Group
	partitions contract.Range
	workers    int
	share      int64
	slots      chan *slot
	sinks      chan *Sink
	lastDone   chan struct{} // closed when all jobs started so far have ended well
}

// Workers returns how many workers a run has, and the bytes of each one's share.
func Workers(c contract.Common) (workers int, share int64) {
	c = c.WithDefaults()
	total := c.Memory / 4 * 3
	workers = int(max(1, min(int64(c.Threads), total/minShare)))
	return workers, total / int64(workers)
}

func run(parent context.Context, plan Plan, partitions contract.Range, feed func(*runner) error) (Result, error) {
	plan.Common = plan.WithDefaults()
	if plan.Spill == nil {
		plan.Spill = spill.NewFile(plan.Tmp)
		defer plan.Spill.Close()
	}
	r := &runner{Plan: plan, partitions: partitions, lastDone: make(chan struct{})}
	close(r.lastDone)
	r.workers, r.share = Workers(plan.Common)
	r.slots, r.sinks = make(chan *slot, r.workers), make(chan *Sink, r.workers*sinksPerWorker)
	for range r.workers {
		r.slots <- new(slot)
	}
	for range cap(r.sinks) {
		r.sinks <- &Sink{writer: plan.Out, limit: int(plan.Memory / 8 / 2 / int64(cap(r.sinks)))}
	}
	r.group, r.ctx = errgroup.WithContext(parent)
	r.group.Go(guard.Func(func() error { return feed(r) }))
	err := r.group.Wait()
	return Result{SpilledBytes: plan.Spill.Peak()}, err
}

func receive[T any](ctx context.Context, from <-chan T) (item T, err error) {
	select {
	case item = <-from:
	case <-ctx.Done():
	}
	return item, ctx.Err()
}

// start waits for the memory that the job needs, then runs it in the background.
func (r *runner) start(job *Job) (err error) {
	shares := 1
	if r.Need != nil {
		shares = int(max(1, min(int64(r.workers), (r.Need(job)+r.share-1)/r.share)))
	}
	if job.Sink, err = receive(r.ctx, r.sinks); err != nil {
		return err
	}
	slots := make([]*slot, shares)
	for i := range slots {
		if slots[i], err = receive(r.ctx, r.slots); err != nil {
			return err
		}
	}
	done := make(chan struct{})
	job.runner, job.slot, job.turn, r.lastDone = r, slots[0], r.lastDone, done
	job.Memory, job.Spill = int64(shares)*r.share, r.Spill
	r.group.Go(func() (err error) {
		defer guard.Recover(&err)
		if err := r.process(job, slots); err != nil {
			return err
		}
		if err := job.Sink.finish(); err != nil {
			return err
		}
		r.Progress(int64(job.Partition-r.partitions.First+1), int64(r.partitions.Last-r.partitions.First+1))
		close(done)
		r.sinks <- job.Sink
		return nil
	})
	return nil
}

func (r *runner) process(job *Job, slots []*slot) error {
	dropBuffers(slots)
	if job.slot.worker == nil {
		job.slot.worker = r.NewWorker()
	}
	job.Sink.begin(job)
	if err := job.slot.worker(job); err != nil {
		return job.explain(err)
	}
	job.Sink.endBlock() // while the encoder is still this job's
	job.release()
	dropBuffers(slots)
	for _, s := range slots {
		r.slots <- s
	}
	return nil
}

// dropBuffers frees what workers keep, when their shares are pooled or parted.
func dropBuffers(slots []*slot) {
	if len(slots) > 1 {
		for _, s := range slots {
			s.worker = nil
		}
		debug.FreeOSMemory()
	}
}

// OpenOne opens the one input of a stage, checks its kind, and restricts it to
// the partitions that the options ask for.
func OpenOne(in []contract.Input, c contract.Common, kinds ...frame.Kind) (*frame.Reader, error) {
	if len(in) != 1 {
		return nil, contract.UsageError{Err: fmt.Errorf("this stage reads one stream, not %d", len(in))}
	}
	reader, err := frame.Open(in[0])
	if err != nil {
		return nil, err
	}
	if err = reader.Expect(kinds...); err == nil {
		err = reader.Restrict(c.Partitions)
	}
	if err != nil {
		reader.Close()
		return nil, err
	}
	return reader, nil
}
