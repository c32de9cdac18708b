package schedule

import (
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

const (
	// A block ends with the record that takes it to blockSize, so that the
	// stream's bytes depend on its records alone.
	blockSize = 32 << 10

	// writeSize is the least that is worth a system call.
	writeSize = 256 << 10
)

// Sink takes the output of one job: any rows first, then records. After a
// failure to write it drops what it is given, and the run fails.
type Sink struct {
	writer  *frame.Writer
	limit   int // the most bytes to hold while waiting for the turn
	k       int
	job     *Job
	block   frame.Block
	builder record.Builder
	framed  []byte
	err     error
}

func (s *Sink) begin(job *Job) {
	s.job = job
	if s.writer == nil {
		return
	}
	if job.slot.encoder == nil {
		job.slot.encoder = s.writer.NewEncoder()
	}
	if s.block.Data == nil {
		s.k = s.writer.Header.K
		s.block.Data = make([]byte, 0, blockSize+record.MaxSize+record.Slack)
	}
	s.block.Type, s.block.Partition, s.block.Section = frame.RowTable, job.Partition, 0
}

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
	s.framed = s.job.slot.encoder.Append(mem.Grow(s.framed, len(s.block.Data)+64), s.block)
	s.block.Data, s.block.Records, s.block.Kmers = s.block.Data[:0], 0, 0
	if len(s.framed) >= s.limit || len(s.framed) >= writeSize && s.job.hasTurn() {
		s.write()
	}
}

func (s *Sink) write() {
	if s.err == nil {
		s.err = s.job.Turn()
	}
	if s.err == nil && len(s.framed) > 0 {
		s.err = s.writer.WriteBlocks(s.framed)
	}
	s.framed = s.framed[:0]
}

// finish returns once all ended blocks are written, in its turn.
func (s *Sink) finish() error {
	s.write()
	return s.err
}
