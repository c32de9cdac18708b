package schedule

import (
	"context"
	"errors"
	"fmt"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

const noPartition = -1

// Job is one whole partition, or one of the Tasks.
type Job struct {
	Task      int // its place in the run, from 0
	Partition int // of no use in Tasks

	// The totals of its input. Kmers counts every copy once, whatever its COUNT.
	frame.Totals

	// Sections share no k-mer, and are in order.
	Sections []Section

	// These are set once the job runs, so not in Plan.Need.
	Memory int64 // the bytes that the worker may hold
	Spill  *spill.File
	Sink   *Sink

	in     *input // nil if the run has none
	rows   []span
	runner *runner
	slot   *slot
	queue  *queue
}

// Section is the records of slices First to End-1 of a partition.
type Section struct {
	First, End     int
	Records, Kmers int64
	spans          []span
}

func (j *Job) run() error {
	if j.slot.worker == nil {
		j.slot.worker = j.runner.NewWorker()
	}
	j.Sink.begin(j)
	if err := j.slot.worker(j); err != nil {
		return j.explain(err)
	}
	if err := j.checkRest(); err != nil {
		return err
	}
	for s := range j.spans {
		j.in.release(s.parcel)
	}
	if err := j.Sink.flush(); err != nil {
		return err
	}
	j.runner.crew.returned <- j.slot
	j.runner.output.end(j.queue)
	return nil
}

// Context is done once the run has failed or been cancelled.
func (j *Job) Context() context.Context { return j.runner.ctx }

// Each calls fn for successive batches of the partition's records, and may be
// called again. fn never sees more than Kmers k-mers, nor more than Records
// records with a COUNT. It must not write to the batch's Data.
func (j *Job) Each(fn func(b *record.Batch) error) error {
	for _, section := range j.Sections {
		if err := j.EachIn(section, fn); err != nil {
			return err
		}
	}
	return nil
}

// EachSection calls fn for each section, and puts what it writes to the Sink
// in a section of the same slices.
func (j *Job) EachSection(fn func(Section) error) error {
	for _, section := range j.Sections {
		j.Sink.StartSection(section.First)
		if err := fn(section); err != nil {
			return err
		}
	}
	return nil
}

// EachIn is Each for one section.
func (j *Job) EachIn(section Section, fn func(b *record.Batch) error) error {
	h := &j.in.reader.Header
	if j.slot.batch == nil {
		j.slot.batch = record.NewBatch(h.Kind, h.K)
	}
	b, records, kmers := j.slot.batch, section.Records, section.Kmers
	use := func() error {
		if h.Kind == frame.Unitigs {
			if kmers == section.Kmers && b.Records[0].Count == 0 {
				return fmt.Errorf("%w: the first piece continues nothing", record.ErrMalformed)
			}
			for _, r := range b.Records {
				records += int64(mem.Bit(r.Count == 0))
			}
		}
		if records, kmers = records-int64(len(b.Records)), kmers-int64(b.Total); records < 0 || kmers < 0 {
			return errTotals
		}
		return fn(b)
	}
	for i := range section.spans {
		if err := j.eachBlock(&section.spans[i], func(block frame.Sealed) error { return b.Each(block.Data, use) }); err != nil {
			return err
		}
	}
	if records != 0 || kmers != 0 {
		return errTotals
	}
	return nil
}

var errTotals = fmt.Errorf("%w: the records disagree with the totals of their blocks", record.ErrMalformed)

// EachRowBlock calls fn with each block of the row table, as it is encoded.
func (j *Job) EachRowBlock(fn func(data []byte) error) error {
	for i := range j.rows {
		if err := j.eachBlock(&j.rows[i], func(block frame.Sealed) error { return fn(block.Data) }); err != nil {
			return err
		}
	}
	return nil
}

// ReadRows replaces the table with the partition's.
func (j *Job) ReadRows(table *record.Rows) error {
	table.Reset()
	return j.EachRowBlock(func(data []byte) error {
		if err := table.Decode(data, len(j.in.reader.Header.Samples), j.in.reader.Header.Presence); err != nil {
			return fmt.Errorf("%w: %w", record.ErrMalformed, err)
		}
		return nil
	})
}

// Write adds to the job's part of Plan.Text.
func (j *Job) Write(text []byte) (int, error) {
	if err := j.Sink.add(text); err != nil {
		return 0, err
	}
	return len(text), nil
}

// InTurn has fn called with a copy of the parts, after all that earlier jobs and
// this one have written or handed over, and never with another such function.
// It does not wait for that, unless the parts would fill the output budget.
func (j *Job) InTurn(parts [][]byte, fn func(parts [][]byte) error) error {
	if err := j.Sink.flush(); err != nil {
		return err
	}
	o, sizes, total := j.runner.output, make([]int, len(parts)), 0
	for i, part := range parts {
		sizes[i], total = len(part), total+len(part)
	}
	if int64(total) > o.budget/2 || o.hasTurn(j.queue) {
		if err := j.Turn(); err != nil {
			return err
		}
		defer o.account.Serial("write")()
		return fn(parts)
	}
	if err := j.Sink.addFor(parts, o.gather); err != nil {
		return err
	}
	return o.put(j.queue, nil, func([]byte) error { return fn(o.cut(sizes)) })
}

// Turn waits until all earlier jobs have ended and their output is written.
// From then until the worker returns, no other job has its turn. The worker
// stands still meanwhile, which it does not with Write, InTurn or the Sink.
func (j *Job) Turn() error { return j.runner.output.awaitTurn(j.queue) }

// explain says where a malformed record lies.
func (j *Job) explain(err error) error {
	if j.in != nil && errors.Is(err, record.ErrMalformed) {
		return fmt.Errorf("%s: partition %d: %w", j.in.reader.Name, j.Partition, err)
	}
	return err
}
