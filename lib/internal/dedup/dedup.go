package dedup

import (
	"context"
	"errors"
	"fmt"
	"io"

	"obikmer/lib/internal/frame"
	"obikmer/lib/internal/record"
	"obikmer/lib/internal/spill"
)

const (
	// When the table is full it is emptied into buckets, by the next bits of
	// the hash that orders records. Buckets taken in turn are then in order.
	bucketBits = 6
	buckets    = 1 << bucketBits
	maxDepth   = 60 / bucketBits
)

// Summer dereplicates one partition at a time within a memory limit.
type Summer struct {
	table *table
	limit int64 // of the table
	pool  *spill.Pool
	batch *record.Batch // for records with values; nil if they have none
	buf   []byte

	depth    int           // of the bucket being summed
	overflow []*spill.Tape // its own buckets, once it has filled the table
}

// New returns a summer of the records of a kind of stream.
func New(kind frame.Kind, k int, memory int64, file *spill.File) *Summer {
	s := &Summer{
		table: newTable(k), limit: memory / 4 * 3, pool: spill.NewPool(file, memory/4, buckets),
		buf: make([]byte, 16<<10, 16<<10+record.Slack),
	}
	if kind >= frame.Counted {
		s.batch = record.NewBatch(kind, k)
	}
	return s
}

// Begin starts a partition, of about the expected number of distinct records.
func (s *Summer) Begin(expected int64) {
	s.table.reset(int(min(expected, s.limit/256)))
}

// Add adds valid records, whose bytes have Slack.
func (s *Summer) Add(data []byte, records []record.Ref) error {
	for len(records) > 0 {
		n := min(len(records), stageSize)
		s.table.addBatch(data, records[:n])
		records = records[n:]
	}
	return s.makeRoom()
}

// AddTape adds the records on a tape.
func (s *Summer) AddTape(ctx context.Context, tape *spill.Tape) error {
	err := tape.Feed(s.buf, func(data []byte) (used int, err error) {
		if s.batch == nil {
			used, err = s.table.addPlain(data)
		} else if used, err = s.batch.Parse(data); err == nil {
			err = s.Add(s.batch.Data, s.batch.Records)
		}
		if err != nil {
			return 0, err
		}
		return used, errors.Join(ctx.Err(), s.makeRoom())
	})
	if err == io.ErrUnexpectedEOF {
		return fmt.Errorf("%w: it runs past its block", record.ErrMalformed)
	}
	return err
}

func (s *Summer) makeRoom() error {
	if s.depth == maxDepth || s.table.size() <= min(s.limit, 1<<36) { // the second keeps numbers within 32 bits
		return nil
	}
	return s.empty()
}

// empty moves the table to the buckets.
func (s *Summer) empty() error {
	for len(s.overflow) < buckets {
		s.overflow = append(s.overflow, s.pool.NewTape())
	}
	t, next, left := s.table, 0, uint64(0)
	var tape *spill.Tape
	err := t.write(nil, func(data []byte, records []record.Ref) error {
		for _, r := range records {
			if left == 0 { // an entry takes several records when its count is large
				e := &t.entries[next]
				tape, left = s.overflow[t.hash(e)<<(s.depth*bucketBits)>>(64-bucketBits)], e.count
				next++
			}
			left -= uint64(r.Count)
			if _, err := tape.Write(data[r.Offset-record.HeaderSize : r.End]); err != nil {
				return err
			}
		}
		return nil
	})
	t.reset(len(t.entries))
	return err
}

// Finish emits each distinct record with its total COUNT: in their order if
// ordered is set, and otherwise in any.
func (s *Summer) Finish(ctx context.Context, ordered bool, emit Emit) error {
	if s.overflow == nil {
		if !ordered {
			return s.table.write(nil, emit)
		}
		return s.table.write(s.table.sorted(s.depth*bucketBits), emit)
	}
	if err := s.empty(); err != nil {
		return err
	}
	tapes := s.overflow
	s.overflow = nil
	s.depth++
	defer func() { s.depth-- }()
	for _, tape := range tapes {
		s.Begin(tape.Len() / 16)
		if err := s.AddTape(ctx, tape); err != nil {
			return err
		}
		tape.Reset()
		if err := s.Finish(ctx, ordered, emit); err != nil {
			return err
		}
	}
	return nil
}
