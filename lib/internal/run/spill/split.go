package spill

import (
	"context"
)

const (
	// MaxItem is the most bytes that Split.Put gives room for.
	MaxItem = 2 << 10

	// stageSize is how much a bucket gathers before it writes to its tape.
	stageSize = 4 << 10
)

// Split divides what does not fit in memory. It deals items to buckets by the
// next bits of a 64-bit key, a hash or a k-mer, so that equal keys meet and the
// buckets are in the order of their keys. A bucket keeps the order of its items,
// and one that is still too large is split again:
//
//	func solve(tape *Tape, shared int) error {
//		if fits(tape) || shared == 64 {
//			return solveInMemory(tape)
//		}
//		split := pool.NewSplit(shared, 6)
//		for key, item := range items(tape) {
//			copy(split.Put(split.Bucket(key), len(item)), item)
//		}
//		return split.Each(ctx, func(_ int, part *Tape) error { return solve(part, split.Shared()) })
//	}
//
// One goroutine uses it at a time.
type Split struct {
	pool         *Pool
	shared, bits int
	tapes        []*Tape
	stages       []stage // nil until Put needs them
	err          error
}

type stage struct {
	size int
	data [stageSize + 2*MaxItem]byte
}

// NewSplit returns 2^bits buckets for keys that agree in their top shared bits,
// or fewer if the keys have not so many bits left.
func (p *Pool) NewSplit(shared, bits int) *Split {
	s := &Split{pool: p, shared: shared, bits: min(bits, 64-shared)}
	s.tapes = make([]*Tape, 1<<s.bits)
	for i := range s.tapes {
		s.tapes[i] = p.NewTape()
	}
	return s
}

// takeStages returns n empty stages. Those of the last split serve again, as a
// worker may split every partition, faster than the collector frees them.
func (p *Pool) takeStages(n int) []stage {
	p.mu.Lock()
	defer p.mu.Unlock()
	stages := p.stages
	if p.stages = nil; cap(stages) < n {
		return make([]stage, n)
	}
	return stages[:n]
}

func (p *Pool) keepStages(stages []stage) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if cap(stages) > cap(p.stages) {
		p.stages = stages
	}
}

// Shared returns in how many top bits the keys of one bucket agree.
func (s *Split) Shared() int { return s.shared + s.bits }

// Bucket returns the one that a key belongs to.
func (s *Split) Bucket(key uint64) int { return int(key << uint(s.shared) >> uint(64-s.bits)) }

// Put returns the next size bytes of a bucket, for the caller to fill. Up to
// MaxItem bytes past them may be overwritten too. A failure shows in Tapes and Each.
func (s *Split) Put(bucket, size int) []byte {
	if s.stages == nil {
		s.stages = s.pool.takeStages(len(s.tapes))
	}
	st := &s.stages[bucket]
	if st.size >= stageSize {
		s.flush(bucket)
	}
	st.size += size
	return st.data[st.size-size : st.size]
}

// Write appends any number of items to a bucket.
func (s *Split) Write(bucket int, items []byte) error {
	s.flush(bucket)
	s.write(bucket, items)
	return s.err
}

func (s *Split) flush(bucket int) {
	if s.stages != nil {
		st := &s.stages[bucket]
		s.write(bucket, st.data[:st.size])
		st.size = 0
	}
}

func (s *Split) write(bucket int, data []byte) {
	if s.err == nil {
		_, s.err = s.tapes[bucket].Write(data)
	}
}

// Tapes ends the dealing and returns the buckets, which the caller must Reset.
func (s *Split) Tapes() ([]*Tape, error) {
	for bucket := range s.tapes {
		s.flush(bucket)
	}
	s.pool.keepStages(s.stages)
	s.stages = nil
	return s.tapes, s.err
}

// Each ends the dealing, gives fn each bucket that is not empty, in order, and frees them.
func (s *Split) Each(ctx context.Context, fn func(bucket int, tape *Tape) error) error {
	tapes, err := s.Tapes()
	for bucket, tape := range tapes {
		if err == nil && tape.Len() > 0 {
			err = fn(bucket, tape)
		}
		if tape.Reset(); err == nil {
			err = ctx.Err()
		}
	}
	return err
}
