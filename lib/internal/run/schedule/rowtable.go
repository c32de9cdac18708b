package schedule

import (
	"fmt"

	"obikmer/lib/internal/run/distinct"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

// RowTable writes a partition whose rows become known along with its records.
// Rows come first in a stream, so each new one is written at once and the
// records are held back. The stream must be Dense.
type RowTable struct {
	job     *Job
	numbers distinct.Lists[byte]
	coded   []byte
	large   bool // the rows have outgrown the job's memory

	pool     *spill.Pool
	sections [frame.Slices]*spill.Tape
	batch    *record.Batch
	buf      []byte
}

// Begin starts a job. Held records take an eighth of its memory, then go to disk.
func (t *RowTable) Begin(job *Job) {
	if t.pool == nil {
		h := job.Sink.writer.Header
		t.pool, t.batch = spill.NewPool(job.Spill, job.Memory/8, frame.Slices), record.NewBatch(h.Kind, h.K)
		t.buf = make([]byte, blockSize, blockSize+record.Slack)
		for i := range t.sections {
			t.sections[i] = t.pool.NewTape()
		}
	}
	t.job = job
	t.numbers.Reset()
}

// Number returns that of a row that is not empty. Rows may take half of the
// run's memory, so that what fits does not depend on the threads. A job whose rows
// outgrow its own memory waits for its turn, so that only one does at a time.
func (t *RowTable) Number(row *record.RowSum) (uint32, error) {
	sink, memory := t.job.Sink, t.job.runner.Memory
	t.coded = row.Append(t.coded[:0], sink.writer.Header.Presence)
	number, fresh := t.numbers.Add(t.coded)
	size := int64(len(t.numbers.Elements)) + int64(number)*distinct.BytesPerList
	switch {
	case !fresh:
		return number, nil
	case number > record.MaxCount && sink.writer.Header.Kind == frame.Dereplicated:
		return 0, fmt.Errorf("partition %d has over %d distinct rows; scatter again with a larger -p", t.job.Partition, record.MaxCount)
	case size > memory/2:
		return 0, fmt.Errorf("the rows of partition %d do not fit in --memory; give it twice as much or more, or scatter again with a larger -p", t.job.Partition)
	case size > t.job.Memory/4 && !t.large:
		t.large = true
		if err := t.job.Turn(); err != nil {
			return 0, err
		}
	}
	sink.block.Data = append(sink.block.Data, t.coded...)
	sink.added(0, 0)
	return number, sink.Err()
}

// Hold keeps whole records of the section that starts with a slice.
func (t *RowTable) Hold(section int, records []byte) error {
	_, err := t.sections[section].Write(records)
	return err
}

// End writes the records, once all rows have their numbers.
func (t *RowTable) End() error {
	if t.large {
		t.numbers.Release()
		t.large = false
	}
	sink := t.job.Sink
	for section, tape := range t.sections {
		if tape.Len() == 0 {
			continue
		}
		sink.StartSection(section)
		err := tape.Feed(t.buf, func(data []byte) (int, error) {
			used, err := t.batch.Parse(data)
			if used == 0 {
				return 0, err
			}
			sink.Encoded(t.batch.Data, t.batch.Records)
			return used, sink.Err()
		})
		if tape.Reset(); err != nil {
			return err
		}
	}
	return nil
}
