package recordsum

import (
	"context"
	"fmt"
	"io"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

const (
	// When the table is full it is emptied into buckets, by slice and then by the
	// next bits of the hash that orders records. Buckets taken in turn are in order.
	bucketBits = 6
	buckets    = frame.Slices
	maxDepth   = 60 / bucketBits
)

// Summer dereplicates one partition at a time within a memory limit.
type Summer struct {
	params kmer.Params
	table  *table
	limit  int64 // of the table
	pool   *spill.Pool
	batch  *record.Batch // for records with values; nil if they have none
	buf    []byte

	hands    []hand
	dealt    int           // top bits of the hash that chose the hand being summed
	depth    int           // of the bucket being summed
	overflow []*spill.Tape // its own buckets, once it has filled the table
}

// New returns a summer of the records of a kind of stream.
func New(kind frame.Kind, p kmer.Params, memory int64, file *spill.File) *Summer {
	s := &Summer{
		params: p, table: newTable(p.K), limit: memory / 2, pool: spill.NewPool(file, memory/2, 2*buckets),
		buf: make([]byte, 64<<10, 64<<10+record.Slack),
	}
	if kind >= frame.Counted {
		s.batch = record.NewBatch(kind, p.K)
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

func (s *Summer) addTape(ctx context.Context, tape *spill.Tape) error {
	return s.feed(ctx, tape, func(data []byte) (used int, err error) {
		if s.batch == nil {
			used, err = s.table.addPlain(data)
		} else if used, err = s.batch.Parse(data); err == nil {
			err = s.Add(s.batch.Data, s.batch.Records)
		}
		if err != nil {
			return 0, err
		}
		return used, s.makeRoom()
	})
}

// feed empties a tape of records into consume.
func (s *Summer) feed(ctx context.Context, tape *spill.Tape, consume func(data []byte) (used int, err error)) error {
	defer tape.Reset()
	err := tape.Feed(s.buf, func(data []byte) (int, error) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		return consume(data)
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

// bySlice reports whether the table may hold several slices that must be kept apart.
func (s *Summer) bySlice() bool { return s.batch == nil && s.depth == 0 }

// sharedBits returns in how many top bits the hashes of the table's records agree.
func (s *Summer) sharedBits() int {
	return s.dealt + max(0, s.depth-mem.Bit(s.batch == nil))*bucketBits
}

// empty moves the table to the buckets.
func (s *Summer) empty() error {
	for len(s.overflow) < buckets {
		s.overflow = append(s.overflow, s.pool.NewTape())
	}
	t := s.table
	if s.bySlice() {
		t.classifyBySlice(s.params)
	} else {
		t.classifyByHash(s.sharedBits())
	}
	defer t.reset(len(t.entries))
	return t.writeByClass(t.unsorted(), func(class int, data []byte, _ []record.Ref) error {
		_, err := s.overflow[class].Write(data)
		return err
	})
}

// Finish emits each distinct record with its total COUNT. If ordered is set
// they come by slice and then by hash; those with values by hash alone, as if
// all of slice 0. Otherwise order and slices mean nothing.
func (s *Summer) Finish(ctx context.Context, ordered bool, emit Emit) error {
	switch t := s.table; {
	case s.overflow != nil:
	case !ordered:
		return t.write(t.unsorted(), 0, emit)
	case s.bySlice():
		t.classifyBySlice(s.params)
		return t.writeByClass(t.sorted(s.dealt), emit)
	default:
		return t.write(t.sorted(s.sharedBits()), 0, emit)
	}
	if err := s.empty(); err != nil {
		return err
	}
	tapes, bySlice := s.overflow, s.bySlice()
	s.overflow = nil
	s.depth++
	defer func() { s.depth-- }()
	for bucket, tape := range tapes {
		err := s.sum(ctx, []*spill.Tape{tape}, tape.Len()/16, ordered, func(slice int, data []byte, records []record.Ref) error {
			if bySlice {
				slice = bucket
			}
			return emit(slice, data, records)
		})
		if err != nil {
			return err
		}
	}
	return nil
}
