package schedule

import (
	"bytes"

	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

const (
	// A block ends with the record that takes it to blockSize, so that the
	// stream's bytes depend on its records alone.
	blockSize = 32 << 10

	// blockRoom holds any block of records, with its framing.
	blockRoom = blockSize + record.MaxSize + record.Slack + frame.Overhead
)

// Sink takes the output of one job: any rows first, then records. Once the run
// has failed it drops what it is given.
type Sink struct {
	job     *Job
	writer  *frame.Writer
	encoder *frame.Encoder
	k       int
	builder record.Builder

	buf   []byte             // from the shelf: what is not yet queued
	use   func([]byte) error // what the writer will do with it
	block frame.Block        // being made, in the room after buf
	err   error
}

func (s *Sink) begin(job *Job) {
	s.job, s.writer = job, job.runner.Out
	if s.writer == nil {
		s.use = func(text []byte) error {
			_, err := job.runner.Text.Write(text)
			return err
		}
		return
	}
	if s.encoder == nil {
		s.encoder, s.k, s.use, s.buf = s.writer.NewEncoder(), s.writer.Header.K, s.writer.WriteBlocks, job.runner.shelf.take()
	}
	s.block = frame.Block{Type: frame.RowTable, Partition: job.Partition, Data: frame.Room(s.buf)}
}

func (s *Sink) close() { s.job.runner.shelf.give(s.buf) }

// Err returns the failure to write, if any, so that a worker can stop early.
func (s *Sink) Err() error { return s.err }

// Row writes the next row of the partition's table.
func (s *Sink) Row(row []record.Cell) {
	s.block.Data = record.AppendRow(s.block.Data, row, s.writer.Header.Presence)
	s.added(0, 0)
}

// CopyRows writes the row table of the job's input.
func (s *Sink) CopyRows() error {
	return s.job.EachRowBlock(func(data []byte) error {
		s.block.Data = append(s.block.Data, data...)
		s.endBlock()
		return s.err
	})
}

// CopyInput writes the job's blocks as they came, rows and sections too, once
// their checksums hold. It does not look at the records. The job writes nothing else.
func (s *Sink) CopyInput() error {
	for span := range s.job.spans {
		err := s.job.eachBlock(span, func(b frame.Sealed) error {
			if s.writer.Keeps(b) {
				s.makeRoom(len(b.Bytes))
				s.buf = append(s.buf, b.Bytes...)
			} else {
				s.makeRoom(len(b.Data) + frame.Overhead)
				s.buf = s.encoder.Append(s.buf, b.Block)
			}
			return s.err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// StartSection ends the section of the records so far. Those that follow must
// be of the given slice or later ones, and the earlier ones of earlier slices.
func (s *Sink) StartSection(slice int) {
	s.endBlock()
	s.block.Section = slice
}

// CanonicalRecord writes the n k-mers from base start of packed, as record.AppendCanonical does.
func (s *Sink) CanonicalRecord(packed []byte, start, n int, count uint32, values []uint32) {
	s.startRecords()
	s.block.Data = record.AppendCanonical(s.block.Data, packed, start, n, s.k, count, values)
	s.added(1, n)
}

// Encoded writes whole records, as a batch has parsed them from data.
func (s *Sink) Encoded(data []byte, records []record.Ref) {
	s.startRecords()
	for len(records) > 0 {
		start := records[0].Offset - record.HeaderSize
		room := uint32(blockSize - len(s.block.Data))
		n, starts, kmers := 0, 0, 0
		for _, r := range records {
			n, starts, kmers = n+1, starts+mem.Bit(r.Count > 0), kmers+int(r.Kmers)
			if r.End-start >= room {
				break
			}
		}
		s.block.Data = append(s.block.Data, data[start:records[n-1].End]...)
		s.added(starts, kmers)
		records = records[n:]
	}
}

// Valued is Encoded for records that have no values, with the given ones added.
func (s *Sink) Valued(data []byte, records []record.Ref, values []uint32) {
	s.builder.WithValues(data, records, values)
	s.Encoded(s.builder.Data, s.builder.Records)
}

func (s *Sink) startRecords() {
	if s.block.Type != frame.Records {
		s.endBlock()
		s.block.Type = frame.Records
	}
}

func (s *Sink) added(records, kmers int) {
	s.block.Records += records
	s.block.Kmers += kmers
	if len(s.block.Data) >= blockSize {
		s.endBlock()
	}
}

func (s *Sink) endBlock() {
	if len(s.block.Data) == 0 {
		return
	}
	// Only rows can outgrow the room, and append has then moved them out of buf.
	s.makeRoom(len(s.block.Data) + frame.Overhead)
	s.buf = s.encoder.Append(s.buf, s.block)
	s.makeRoom(blockRoom)
	s.block.Data, s.block.Records, s.block.Kmers = frame.Room(s.buf), 0, 0
}

// makeRoom lets buf take n more bytes.
func (s *Sink) makeRoom(n int) {
	if len(s.buf)+n <= cap(s.buf) {
		return
	}
	s.queue()
	if shelf := &s.job.runner.shelf; n > cap(s.buf) {
		shelf.give(s.buf)
		s.buf = shelf.sized(n)[:0]
	}
}

// add appends bytes that need no framing.
func (s *Sink) add(data []byte) error {
	for len(data) > 0 && s.err == nil {
		s.makeRoom(1)
		n := min(len(data), cap(s.buf)-len(s.buf))
		s.buf, data = append(s.buf, data[:n]...), data[n:]
	}
	return s.err
}

// addFor queues bytes for another use than the run's.
func (s *Sink) addFor(parts [][]byte, use func([]byte) error) error {
	defer func(usual func([]byte) error) { s.use = usual }(s.use)
	s.use = use
	for _, part := range parts {
		if err := s.add(part); err != nil {
			return err
		}
	}
	return s.flush()
}

// queue empties buf into the job's queue. Little is copied, so that small jobs
// do not spend the budget on empty room.
func (s *Sink) queue() {
	data, r := s.buf, s.job.runner
	switch s.buf = s.buf[:0]; {
	case len(data) == 0 || s.err != nil:
		return
	case len(data) < bufferSize/16:
		data = bytes.Clone(data)
	default:
		s.buf = r.shelf.take()
	}
	s.err = r.output.put(s.job.queue, data, s.use)
}

// flush queues all that the job has written.
func (s *Sink) flush() error {
	s.endBlock()
	if s.queue(); s.writer != nil {
		s.block.Data = frame.Room(s.buf)
	}
	return s.err
}
