package schedule

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

// feedSize is the bytes of records that a worker takes from its input at a time.
const feedSize = 16 << 10

// Job is one whole partition.
type Job struct {
	Partition int

	// The totals of its input. Kmers counts every copy once, whatever its COUNT.
	frame.Totals

	// Sections share no k-mer, and are in order.
	Sections []Section

	// These are set once the job runs, so not in Plan.Need.
	Memory int64 // the bytes that the worker may hold
	Spill  *spill.File
	Sink   *Sink

	in     *frame.Reader
	pool   *spill.Pool
	rows   *spill.Tape // each block follows its length
	runner *runner
	slot   *slot
	turn   <-chan struct{}
}

// Section is the records of slices First to End-1 of a partition.
type Section struct {
	First, End     int
	Records, Kmers int64
	data           *spill.Tape
}

func (j *Job) add(b frame.Block) error {
	if b.Type == frame.RowTable {
		j.RowBytes += int64(len(b.Data))
		if _, err := j.rows.Write(binary.LittleEndian.AppendUint32(nil, uint32(len(b.Data)))); err != nil {
			return err
		}
		_, err := j.rows.Write(b.Data)
		return err
	}
	if n := len(j.Sections); n == 0 || j.Sections[n-1].First != b.Section {
		if n > 0 {
			j.Sections[n-1].End = b.Section
		}
		j.Sections = append(j.Sections, Section{First: b.Section, End: frame.Slices, data: j.pool.NewTape()})
	}
	s := &j.Sections[len(j.Sections)-1]
	j.Records, s.Records = j.Records+int64(b.Records), s.Records+int64(b.Records)
	j.Kmers, s.Kmers = j.Kmers+int64(b.Kmers), s.Kmers+int64(b.Kmers)
	_, err := s.data.Write(b.Data)
	return err
}

// release frees the input.
func (j *Job) release() {
	for _, s := range j.Sections {
		s.data.Reset()
	}
	if j.rows != nil {
		j.rows.Reset()
	}
}

// Context is done once the run has failed or been cancelled.
func (j *Job) Context() context.Context { return j.runner.ctx }

// Each calls fn for successive batches of the partition's records, and may be
// called again. fn never sees more than Kmers k-mers, nor more than Records
// records with a COUNT.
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
	s := j.slot
	if s.batch == nil {
		s.batch = record.NewBatch(j.in.Header.Kind, j.in.Header.K)
		s.buf = make([]byte, feedSize, feedSize+record.Slack)
	}
	errTotals := fmt.Errorf("%w: the records disagree with the totals of their blocks", record.ErrMalformed)
	records, kmers := section.Records, section.Kmers
	err := section.data.Feed(s.buf, func(data []byte) (int, error) {
		used, err := s.batch.Parse(data)
		if used == 0 {
			return 0, errors.Join(err, j.Context().Err())
		}
		if j.in.Header.Kind == frame.Unitigs {
			if kmers == section.Kmers && s.batch.Records[0].Count == 0 {
				return 0, fmt.Errorf("%w: the first piece continues nothing", record.ErrMalformed)
			}
			for _, r := range s.batch.Records {
				records += int64(mem.Bit(r.Count == 0))
			}
		}
		records, kmers = records-int64(len(s.batch.Records)), kmers-int64(s.batch.Total)
		if records < 0 || kmers < 0 {
			return 0, errTotals
		}
		if err := j.Context().Err(); err != nil {
			return 0, err
		}
		return used, fn(s.batch)
	})
	if err == io.ErrUnexpectedEOF || err == nil && (records != 0 || kmers != 0) {
		return errTotals
	}
	return err
}

// EachRowBlock calls fn with each block of the row table, as it is encoded.
func (j *Job) EachRowBlock(fn func(data []byte) error) error {
	var size [4]byte
	var block []byte
	for reader := j.rows.NewReader(); ; {
		if _, err := io.ReadFull(reader, size[:]); err == io.EOF {
			return nil
		} else if err != nil {
			return err
		}
		block = mem.Resize(block, int(binary.LittleEndian.Uint32(size[:])))
		if _, err := io.ReadFull(reader, block); err != nil {
			return err
		}
		if err := fn(block); err != nil {
			return err
		}
	}
}

// ReadRows replaces the table with the partition's.
func (j *Job) ReadRows(table *record.Rows) error {
	table.Reset()
	return j.EachRowBlock(func(data []byte) error {
		if err := table.Decode(data, len(j.in.Header.Samples), j.in.Header.Presence); err != nil {
			return fmt.Errorf("%w: %w", record.ErrMalformed, err)
		}
		return nil
	})
}

// Turn waits until the jobs of all earlier partitions have ended. From then
// until the worker returns, no other job has its turn.
func (j *Job) Turn() error {
	_, err := receive(j.Context(), j.turn)
	return err
}

func (j *Job) hasTurn() bool {
	select {
	case <-j.turn:
		return true
	default:
		return false
	}
}

// explain says where a malformed record lies.
func (j *Job) explain(err error) error {
	if j.in != nil && errors.Is(err, record.ErrMalformed) {
		return fmt.Errorf("%s: partition %d: %w", j.in.Name, j.Partition, err)
	}
	return err
}
