// Package schedule runs a function over partitions on many cores, within a
// memory limit, and keeps the output in partition order.
//
// One goroutine reads and one writes, and both only move bytes. Of the limit,
// an eighth holds input and an eighth output that waits for its turn; more of
// either goes to the temporary file. Jobs are admitted by bytes to the rest.
package schedule

import (
	"context"
	"fmt"
	"io"
	"math"

	"golang.org/x/sync/errgroup"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/sys/usage"
	"obikmer/lib/internal/wire/frame"
)

// Worker does one job at a time, and keeps its buffers in between.
// It may be dropped after any job, so it must hold no results.
type Worker func(job *Job) error

// Plan describes a run.
type Plan struct {
	contract.Common
	Out       *frame.Writer // behind each job's Sink; nil if workers write elsewhere
	Text      io.Writer     // behind Job.Write, in a run that has no Out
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
func Run(ctx context.Context, reader *frame.Reader, plan Plan) (Result, error) {
	in, partitions := &input{reader: reader, opener: reader.NewOpener()}, reader.Header.Range
	result, err := run(ctx, plan, partitions.Last-partitions.First+1, func(r *runner) error {
		in.runner = r
		return in.feed()
	})
	result.Records = in.records
	return result, err
}

// Generate gives every partition of the range to a worker, with no input.
func Generate(ctx context.Context, partitions contract.Range, plan Plan) (Result, error) {
	return generate(ctx, plan, partitions.Last-partitions.First+1, func(task int) int { return partitions.First + task })
}

// Tasks runs n jobs that are not partitions. Job.Task tells them apart.
func Tasks(ctx context.Context, n int, plan Plan) (Result, error) {
	return generate(ctx, plan, n, func(int) int { return noPartition })
}

func generate(ctx context.Context, plan Plan, tasks int, partition func(task int) int) (Result, error) {
	return run(ctx, plan, tasks, func(r *runner) error {
		defer r.account.Serial("dispatch")()
		for task := range tasks {
			if err := r.start(&Job{Task: task, Partition: partition(task)}); err != nil {
				return err
			}
		}
		return nil
	})
}

type runner struct {
	Plan
	ctx     context.Context
	group   *errgroup.Group
	account *usage.Account
	tasks   int
	shelf   shelf
	crew    *crew
	output  *output
	warned  bool // that memory lowers the workers
}

func run(parent context.Context, plan Plan, tasks int, feed func(*runner) error) (Result, error) {
	plan.Common = plan.WithDefaults()
	if plan.Spill == nil {
		plan.Spill = spill.NewFile(plan.Tmp)
		defer plan.Spill.Close()
	}
	r := &runner{Plan: plan, tasks: tasks, account: usage.From(parent)}
	r.group, r.ctx = errgroup.WithContext(parent)
	r.crew, r.output = newCrew(plan.Common, r.account), newOutput(r)
	r.group.Go(guard.Func(r.output.write))
	r.group.Go(guard.Func(func() error {
		if err := feed(r); err != nil {
			return err
		}
		r.output.change(func() { r.output.closed = true })
		return nil
	}))
	err := r.group.Wait()
	return Result{SpilledBytes: plan.Spill.Peak()}, err
}

// start waits for the memory that the job needs, then runs it in the background.
func (r *runner) start(job *Job) (err error) {
	var need int64
	if r.Need != nil {
		need = r.Need(job)
	}
	r.warnOfFewWorkers(job, need)
	if job.queue, err = r.output.open(job.Task); err != nil {
		return err
	}
	if job.slot, err = r.crew.take(r.ctx, need); err != nil {
		return err
	}
	job.runner, job.Memory, job.Spill, job.Sink = r, job.slot.reserved, r.Spill, &job.slot.sink
	r.group.Go(guard.Func(job.run))
	return nil
}

func (r *runner) warnOfFewWorkers(job *Job, need int64) {
	wanted, allowed := min(r.Threads, r.tasks), r.crew.atOnce(need)
	if r.warned || allowed >= wanted {
		return
	}
	r.warned = true
	where := ""
	if allowed < r.crew.size && job.Partition != noPartition {
		where = fmt.Sprintf(" on partitions as large as number %d", job.Partition)
	}
	factor := float64(max(need, minShare)) * float64(wanted) / float64(r.crew.total)
	r.Warn(fmt.Sprintf("memory lets only %d of %d threads work%s; all need %.1f times the --memory", allowed, r.Threads, where, math.Ceil(10*factor)/10))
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
