package graph

import (
	"encoding/binary"
	"slices"
	"sync"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/run/debruijn"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
)

// longBases go to the vault, and are not moved again until they are written.
const longBases = 16 << 10

// vault keeps the bases of long pieces in the temporary file.
type vault struct {
	file *spill.File

	mu     sync.RWMutex
	chunks []spill.Piece
}

// extent is some bases of a chunk, read on one strand.
type extent struct {
	chunk, start, bases uint32
	reversed            bool
}

const extentSize = 13

func (e extent) append(dst []byte) []byte {
	le := binary.LittleEndian
	return append(le.AppendUint32(le.AppendUint32(le.AppendUint32(dst, e.chunk), e.start), e.bases), byte(mem.Bit(e.reversed)))
}

// extentAt returns the ith extent of a long piece, as one of its strands has them.
func extentAt(p *piece, i int, reversed bool) extent {
	if reversed {
		i = len(p.body)/extentSize - 1 - i
	}
	le, data := binary.LittleEndian, p.body[i*extentSize:][:extentSize]
	return extent{le.Uint32(data), le.Uint32(data[4:]), le.Uint32(data[8:]), (data[12] == 1) != reversed}
}

// part returns n bases of e, from the one that is read ith.
func (e extent) part(i, n uint32) extent {
	if e.reversed {
		i = e.bases - i - n
	}
	return extent{e.chunk, e.start + i, n, e.reversed}
}

func (v *vault) store(text *debruijn.Speller) (extent, error) {
	chunk, err := v.file.Store(text.Bytes())
	v.mu.Lock()
	defer v.mu.Unlock()
	v.chunks = append(v.chunks, chunk)
	return extent{chunk: uint32(len(v.chunks) - 1), bases: uint32(text.Len())}, err
}

// splicer makes pieces of parts of others, and reads pieces. It is one worker's.
type splicer struct {
	coding
	vault   *vault
	extents []byte           // of the piece being made
	text    debruijn.Speller // the bases that follow those
	err     error

	loaded []byte
	strand debruijn.Speller
}

func (s *splicer) begin() {
	s.extents = s.extents[:0]
	s.text.Reset()
}

// add appends n bases of a piece, from base first of one of its strands.
func (s *splicer) add(p *piece, reversed bool, first, n uint64) {
	if !p.long {
		start := first + uint64(mem.Bit(reversed))*(p.kmers+uint64(s.k)-1-n-2*first)
		s.text.Append(p.body, start, n, reversed)
		return
	}
	s.storeText()
	for i := 0; n > 0; i++ {
		e := extentAt(p, i, reversed)
		if first >= uint64(e.bases) {
			first -= uint64(e.bases)
			continue
		}
		take := min(n, uint64(e.bases)-first)
		s.extents = e.part(uint32(first), uint32(take)).append(s.extents)
		first, n = 0, n-take
	}
}

func (s *splicer) storeText() {
	if s.text.Len() > 0 && s.err == nil {
		var e extent
		e, s.err = s.vault.store(&s.text)
		s.extents = e.append(s.extents)
	}
	s.text.Reset()
}

// end gives p the bases that were added, until the next begin.
func (s *splicer) end(p *piece) error {
	if p.long = len(s.extents) > 0 || s.text.Len() >= longBases; p.long {
		s.storeText()
		s.extents = slices.Grow(s.extents, slack)
		p.body = s.extents
	} else {
		p.body = s.text.Bytes()
	}
	return s.err
}

// read passes fn the bases of one strand of a piece, some at a time.
func (s *splicer) read(p *piece, reversed bool, fn func(bases []byte, n int) error) error {
	pass := func(bases []byte, start, n uint64, reversed bool) error {
		s.strand.Reset()
		s.strand.Append(bases, start, n, reversed)
		return fn(s.strand.Bytes(), int(n))
	}
	if !p.long {
		return pass(p.body, 0, p.kmers+uint64(s.k)-1, reversed)
	}
	for i := range len(p.body) / extentSize {
		e := extentAt(p, i, reversed)
		s.vault.mu.RLock()
		chunk := s.vault.chunks[e.chunk]
		s.vault.mu.RUnlock()
		s.loaded = mem.Resize(s.loaded, chunk.Len()+packed.Pad)[:chunk.Len()]
		if err := chunk.Load(s.loaded, 0); err != nil {
			return err
		}
		if err := pass(s.loaded, uint64(e.start), uint64(e.bases), e.reversed); err != nil {
			return err
		}
	}
	return nil
}

// rotate makes to the cycle that p is, from its least canonical k-mer. p ends
// with the k-mer that it starts with.
func (s *splicer) rotate(p, to *piece) error {
	k, kmers := uint64(s.k), p.kmers-1
	x := packed.NewRoller(0, s.k)
	least, where, reversed, seen := ^uint64(0), uint64(0), false, uint64(0)
	err := s.read(p, false, func(bases []byte, n int) error {
		for i := range n {
			x, seen = x.Next(uint64(bases[i/4])<<(56+i%4*2)), seen+1
			if seen >= k && x.Canonical() < least {
				least, where, reversed = x.Canonical(), seen-k, x.Reverse < x.Forward
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	if reversed {
		where = (kmers - where) % kmers
	}
	s.begin()
	s.add(p, reversed, where, kmers+k-1-where)
	s.add(p, reversed, k-1, where)

	// The other strand starts at the same node. Its last base is taken for T: that
	// can only raise the k-mer, which is not the least anyway.
	other := s.reverse(least >> 2)
	*to = piece{kmers: kmers, count: p.count, samples: p.samples, starts: [2]uint64{least, other}}
	return s.end(to)
}
