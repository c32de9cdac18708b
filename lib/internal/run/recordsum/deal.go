package recordsum

import (
	"context"
	"errors"
	"math/bits"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

// A table that has left the cache costs several misses a record. It is faster
// to deal the records to hands by the top bits of their hash, sum each hand by
// itself, and deal the sums to their slices, where they arrive in order.

const handSize = 4 << 10

// hand buffers records on their way to a tape.
type hand struct {
	size int
	tape *spill.Tape
	data [handSize + record.MaxSize]byte
}

func (h *hand) flush() error {
	_, err := h.tape.Write(h.data[:h.size])
	h.size = 0
	return err
}

// SumTapes sums the records of the tapes as Finish does, and empties the tapes
// before it emits anything.
func (s *Summer) SumTapes(ctx context.Context, tapes []*spill.Tape, expected int64, ordered bool, emit Emit) error {
	if expected <= 4*cachedEntries || !ordered || s.batch != nil {
		return s.sum(ctx, tapes, expected, ordered, emit)
	}
	s.dealt = min(bucketBits, bits.Len64(uint64(expected/cachedEntries)))
	defer func() { s.dealt = 0 }()
	if s.hands == nil {
		s.hands = make([]hand, buckets)
	}
	hands := make([]*spill.Tape, 1<<s.dealt)
	for i := range hands {
		hands[i] = s.pool.NewTape()
	}
	if err := s.dealAll(ctx, tapes, hands); err != nil {
		return err
	}

	var slices [frame.Slices]*spill.Tape
	for i := range slices {
		slices[i] = s.pool.NewTape()
	}
	for i := range hands {
		err := s.sum(ctx, hands[i:i+1], expected>>s.dealt, true, func(slice int, data []byte, _ []record.Ref) error {
			_, err := slices[slice].Write(data)
			return err
		})
		if err != nil {
			return err
		}
	}
	batch := record.NewBatch(frame.Dereplicated, s.params.K)
	for slice, tape := range slices {
		err := s.feed(ctx, tape, func(data []byte) (int, error) {
			used, err := batch.Parse(data)
			if used > 0 {
				err = emit(slice, batch.Data, batch.Records)
			}
			return used, err
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *Summer) sum(ctx context.Context, tapes []*spill.Tape, expected int64, ordered bool, emit Emit) error {
	s.Begin(expected)
	for _, tape := range tapes {
		if err := s.addTape(ctx, tape); err != nil {
			return err
		}
	}
	return s.Finish(ctx, ordered, emit)
}

func (s *Summer) dealAll(ctx context.Context, from, to []*spill.Tape) (err error) {
	for i, tape := range to {
		s.hands[i].tape = tape
	}
	for _, tape := range from {
		if err := s.feed(ctx, tape, s.deal); err != nil {
			return err
		}
	}
	for i := range to {
		err = errors.Join(err, s.hands[i].flush())
	}
	return err
}

// deal moves the whole records of data to their hands, and returns the bytes they take.
func (s *Summer) deal(data []byte) (used int, err error) {
	t, hands, shift := s.table, s.hands, uint(64-s.dealt)&63
	from := mem.Unchecked(data[:len(data)+record.Slack])
	for {
		kmers := int(from.Byte(used))
		size := record.HeaderSize + record.BaseBytes(kmers, t.k)
		if used+size > len(data) {
			return used, nil
		}
		e := entry{head: from.Bases(used+4) & t.masks[kmers][0], tail: from.Bases(used+12)&t.masks[kmers][1] | uint64(kmers)}
		key, long := e.key(), size > record.HeaderSize+inlineBytes
		if long {
			key = extendKey(key, data[used+record.HeaderSize+inlineBytes:used+size])
		}
		h := &hands[kmer.Hash(key)>>shift]
		to := mem.Unchecked(h.data[:])
		to.PutUint64(h.size, from.Uint64(used))
		to.PutUint64(h.size+8, from.Uint64(used+8))
		to.PutUint32(h.size+16, from.Uint32(used+16))
		if long {
			copy(h.data[h.size:], data[used:used+size])
		}
		used += size
		if h.size += size; h.size >= handSize {
			if err := h.flush(); err != nil {
				return 0, err
			}
		}
	}
}
