package record

import (
	"math"
	"math/bits"
)

// RowSum is one row being added up. It reads and writes coded rows at a cost
// that follows their bytes, and not their cells.
type RowSum struct {
	samples   int
	held      []uint64 // a bit for each sample
	repeated  []uint64 // and for each whose count is above 1
	counts    []uint32 // by sample, where it is repeated
	low, high int      // the words outside of which both bitmaps are 0
	dense     []uint64 // the samples of the dense row being read
	numbers   []uint32 // of the list being read
}

// NewRowSum returns an empty row over a number of samples.
func NewRowSum(samples int) *RowSum {
	words := (samples + 63) / 64
	return &RowSum{
		samples: samples, held: make([]uint64, words), repeated: make([]uint64, words),
		counts: make([]uint32, samples), low: words, dense: make([]uint64, words),
	}
}

// Reset empties the row.
func (s *RowSum) Reset() {
	for w := s.low; w < s.high; w++ {
		s.held[w], s.repeated[w] = 0, 0
	}
	s.low, s.high = len(s.held), 0
}

// Bitmap returns a bit for each sample that has a cell, lowest first.
func (s *RowSum) Bitmap() []uint64 { return s.held }

// Count returns that of a sample, or 0.
func (s *RowSum) Count(sample uint32) uint32 {
	if s.repeated[sample>>6]>>(sample&63)&1 != 0 {
		return s.counts[sample]
	}
	return uint32(s.held[sample>>6] >> (sample & 63) & 1)
}

// AddCell raises a sample's count, by 1 or more. Counts stay at 2^32-1.
func (s *RowSum) AddCell(sample, count uint32) {
	w, bit := int(sample>>6), uint64(1)<<(sample&63)
	s.low, s.high = min(s.low, w), max(s.high, w+1)
	if s.held[w]&bit != 0 || count > 1 {
		s.counts[sample] = uint32(min(uint64(s.Count(sample))+uint64(count), math.MaxUint32))
		s.repeated[w] |= bit
	}
	s.held[w] |= bit
}

// AddWord raises by 1 the counts of the samples in word w of a bitmap.
func (s *RowSum) AddWord(w int, samples uint64) {
	for again := samples & s.held[w]; again != 0; again &= again - 1 {
		s.AddCell(lowest(w, again), 1)
	}
	s.held[w] |= samples
	s.low, s.high = min(s.low, w), max(s.high, w+1)
}

// Words yields the number of each word of the bitmap that has a cell.
func (s *RowSum) Words(yield func(w int) bool) {
	for w := s.low; w < s.high; w++ {
		if s.held[w] != 0 && !yield(w) {
			return
		}
	}
}

// Repeated returns word w of the bitmap of samples whose count is above 1.
func (s *RowSum) Repeated(w int) uint64 { return s.repeated[w] }

// everyone returns word w of the bitmap of all samples.
func (s *RowSum) everyone(w int) uint64 { return ^uint64(0) >> max(0, 64*(w+1)-s.samples) }

// lowest returns the first sample of word w of a bitmap.
func lowest(w int, word uint64) uint32 { return uint32(w<<6 | bits.TrailingZeros64(word)) }

func (s *RowSum) population(bitmap []uint64) (n int) {
	for w := s.low; w < s.high; w++ {
		n += bits.OnesCount64(bitmap[w])
	}
	return n
}

// Cells returns how many samples have a count.
func (s *RowSum) Cells() int { return s.population(s.held) }

// Total returns the sum of the counts.
func (s *RowSum) Total() uint64 {
	total := uint64(s.Cells())
	for w := s.low; w < s.high; w++ {
		for word := s.repeated[w]; word != 0; word &= word - 1 {
			total += uint64(s.counts[lowest(w, word)] - 1)
		}
	}
	return total
}

// Keep removes the cells whose count is not from least to most, which is 1 or more.
func (s *RowSum) Keep(least, most uint32) {
	for w := s.low; w < s.high; w++ {
		if least > 1 {
			s.held[w] &= s.repeated[w]
		}
		for word := s.repeated[w]; word != 0; word &= word - 1 {
			if count := s.counts[lowest(w, word)]; count < least || count > most {
				s.held[w] &^= word & -word
			}
		}
		s.repeated[w] &= s.held[w]
	}
}

// AppendCells appends the cells, by ascending sample.
func (s *RowSum) AppendCells(dst []Cell) []Cell {
	for w := s.low; w < s.high; w++ {
		for word := s.held[w]; word != 0; word &= word - 1 {
			sample := lowest(w, word)
			dst = append(dst, Cell{sample, s.Count(sample)})
		}
	}
	return dst
}
