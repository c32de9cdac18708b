package recordsum

import (
	"context"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

// Two things make a large partition fast. A table that has left the cache costs
// several misses a record, so the records are dealt to their slices, which are
// summed one by one. And records that seldom repeat need no table: they must be
// sorted anyway, which brings the equal ones together.

const (
	// cachedBytes of records are sorted within the second-level cache.
	cachedBytes = 192 << 10

	// seldomRepeated is the most bytes of input for each distinct record, about
	// 1.3 copies, at which sorting beats the table: it finds the slice of every copy.
	seldomRepeated = 20

	// sortGrowth bounds the memory that sorting takes for each byte of records.
	sortGrowth = 16
)

// SumTapes sums the records of the tapes as Finish does, and empties the tapes
// before it emits anything.
func (s *Summer) SumTapes(ctx context.Context, tapes []*spill.Tape, expected int64, ordered bool, emit Emit) error {
	size := length(tapes)
	sum, cached := s.sum, expected <= 4*cachedEntries
	if !ordered || s.batch != nil {
		return s.sum(ctx, tapes, expected, ordered, emit)
	} else if size <= expected*seldomRepeated {
		sum, cached = s.sort, size <= cachedBytes
	}
	if cached {
		return sum(ctx, tapes, expected, ordered, emit)
	}
	slices := s.pool.NewSplit(0, sliceBits)
	for _, tape := range tapes {
		if err := feed(ctx, tape, s.buf, func(data []byte) (int, error) { return s.table.deal(data, s.params, slices), nil }); err != nil {
			return err
		}
	}
	return s.eachPart(ctx, slices, func(tape *spill.Tape) error {
		return sum(ctx, []*spill.Tape{tape}, expected/frame.Slices, ordered, emit)
	})
}

func length(tapes []*spill.Tape) (size int64) {
	for _, tape := range tapes {
		size += tape.Len()
	}
	return size
}

// sum adds the records up in the table.
func (s *Summer) sum(ctx context.Context, tapes []*spill.Tape, expected int64, ordered bool, emit Emit) error {
	s.Begin(expected)
	for _, tape := range tapes {
		if err := s.addTape(ctx, tape); err != nil {
			return err
		}
	}
	return s.Finish(ctx, ordered, emit)
}

// sort is sum without the table's index, if the records fit in memory.
func (s *Summer) sort(ctx context.Context, tapes []*spill.Tape, expected int64, ordered bool, emit Emit) error {
	if length(tapes) > min(s.limit/sortGrowth, 1<<30) {
		return s.sum(ctx, tapes, expected, ordered, emit)
	}
	s.Begin(0)
	for _, tape := range tapes {
		if err := feed(ctx, tape, s.buf, s.table.appendPlain); err != nil {
			return err
		}
	}
	return s.Finish(ctx, ordered, emit)
}

// deal moves the first whole records of data to their slices, and returns the bytes they take.
func (t *table) deal(data []byte, p kmer.Params, slices *spill.Split) (used int) {
	from, n := mem.Unchecked(data[:len(data)+record.Slack]), 0
	for ; n < stageSize; n++ {
		size := record.HeaderSize + record.BaseBytes(int(from.Byte(used)), p.K)
		if used+size > len(data) {
			break
		}
		t.keys[n], t.ids[n] = from.Bases(used+record.HeaderSize), uint32(size)
		used += size
	}
	var sliceOf [stageSize]uint8
	t.findSlices(p, n, sliceOf[:])
	for i, slice := range sliceOf[:n] {
		const short = 32
		size := int(t.ids[i])
		if to := slices.Put(int(slice), size); size <= short {
			*(*[short]byte)(to[:short]) = [short]byte(data[:short])
		} else {
			copy(to, data)
		}
		data = data[size:]
	}
	return used
}
