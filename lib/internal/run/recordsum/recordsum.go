package recordsum

import (
	"context"
	"fmt"
	"io"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

const (
	// When the table is full it is emptied into buckets, by slice and then by the
	// next bits of the hash that orders records. Buckets taken in turn are in order.
	sliceBits = 6
	buckets   = frame.Slices
)

// part says what the records being summed have in common.
type part struct {
	mixed  bool // they may be of several slices, which must be kept apart
	slice  int  // otherwise
	shared int  // top bits in which their hashes agree
}

// divide returns the buckets for records of the part.
func (p part) divide(pool *spill.Pool) *spill.Split { return pool.NewSplit(p.shared, sliceBits) }

// eachPart calls fn for each bucket that divide gave, with p narrowed to it.
func (p *part) eachPart(ctx context.Context, split *spill.Split, fn func(*spill.Tape) error) error {
	whole := *p
	defer func() { *p = whole }()
	return split.Each(ctx, func(bucket int, tape *spill.Tape) error {
		if *p = (part{slice: whole.slice, shared: split.Shared()}); whole.mixed {
			*p = part{slice: bucket}
		}
		return fn(tape)
	})
}

// Summer dereplicates one partition at a time within a memory limit.
type Summer struct {
	params kmer.Params
	table  *table
	limit  int64 // of the table
	pool   *spill.Pool
	batch  *record.Batch // for records with values; nil if they have none
	buf    []byte

	part
	overflow *spill.Split // the part's buckets, once it has filled the table
}

// New returns a summer of the records of a kind of stream.
func New(kind frame.Kind, p kmer.Params, memory int64, file *spill.File) *Summer {
	s := &Summer{
		params: p, table: newTable(p.K), limit: memory / 2, pool: spill.NewPool(file, memory/2, 2*buckets),
		buf: make([]byte, 64<<10, 64<<10+record.Slack), part: part{mixed: kind < frame.Counted},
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
	return feed(ctx, tape, s.buf, func(data []byte) (used int, err error) {
		if s.batch == nil {
			_, used, err = s.table.addPlain(data)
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
func feed(ctx context.Context, tape *spill.Tape, buf []byte, consume func(data []byte) (used int, err error)) error {
	defer tape.Reset()
	err := tape.Feed(buf, func(data []byte) (int, error) {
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
	if s.shared == 64 || s.table.size() <= min(s.limit, 1<<36) { // the second keeps numbers within 32 bits
		return nil
	}
	return s.empty()
}

// empty moves the table to the buckets.
func (s *Summer) empty() error {
	if s.overflow == nil {
		s.overflow = s.divide(s.pool)
	}
	t := s.table
	if s.mixed {
		t.classifyBySlice(s.params)
	} else {
		t.classifyByHash(s.overflow)
	}
	defer t.reset(len(t.entries))
	return t.eachClass(t.unsorted(), func(class int, indices []uint32) error {
		return t.write(indices, class, func(_ int, data []byte, _ []record.Ref) error { return s.overflow.Write(class, data) })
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
	default:
		return t.inOrder(s.params, s.part, func(slice int, indices []uint32) error { return t.write(indices, slice, emit) })
	}
	if err := s.empty(); err != nil {
		return err
	}
	split := s.overflow
	s.overflow = nil
	return s.eachPart(ctx, split, func(tape *spill.Tape) error {
		return s.sum(ctx, []*spill.Tape{tape}, tape.Len()/16, ordered, emit)
	})
}
