package record

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"obikmer/lib/internal/sys/mem"
)

// A row is coded as a list of its cells or, after denseMark, as a set of
// samples and then a list of only those cells whose count is above 1.
const (
	denseMark = 0 // no list is empty

	// The bits of the byte after the mark.
	asBitmap    = 1 // otherwise the samples that are absent are listed
	withRepeats = 2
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

// Add checks and adds the coded row that starts data, and returns its size.
// If presence is set the row has no counts.
func (s *RowSum) Add(data []byte, presence bool) (size int, err error) {
	in := numbers{rest: data}
	if len(data) > 1 && data[0] == denseMark {
		in.rest = data[2:]
		s.addDense(&in, data[1], presence)
	} else {
		s.addList(&in, presence)
	}
	if in.bad {
		return 0, errRow
	}
	return len(data) - len(in.rest), nil
}

func (s *RowSum) addList(in *numbers, presence bool) {
	for n, next := in.take(1, s.samples), 0; n > 0; n-- {
		sample, count := next+in.take(0, s.samples-1-next), 1
		if !presence {
			count = in.take(1, math.MaxUint32)
		}
		if in.bad {
			return
		}
		s.AddCell(uint32(sample), uint32(count))
		next = sample + 1
	}
}

func (s *RowSum) addDense(in *numbers, form byte, presence bool) {
	if form > asBitmap|withRepeats || presence && form&withRepeats != 0 {
		in.bad = true
	} else if form&asBitmap != 0 {
		s.readBitmap(in)
	} else {
		s.readAbsent(in)
	}
	if in.bad {
		return
	}
	s.low, s.high = 0, len(s.held)
	var anyHeld uint64
	for w, word := range s.dense {
		for again := word & s.held[w]; again != 0; again &= again - 1 {
			s.AddCell(lowest(w, again), 1)
		}
		s.held[w] |= word
		anyHeld |= word
	}
	if in.bad = anyHeld == 0; form&withRepeats == 0 {
		return
	}
	for n, next := in.take(1, s.samples), 0; n > 0; n-- {
		sample := next + in.take(0, s.samples-1-next)
		count := in.take(2, math.MaxUint32)
		if in.bad = in.bad || s.dense[sample>>6]>>(sample&63)&1 == 0; in.bad {
			return
		}
		s.AddCell(uint32(sample), uint32(count-1))
		next = sample + 1
	}
}

func (s *RowSum) readBitmap(in *numbers) {
	size, last := (s.samples+7)/8, len(s.dense)-1
	if in.bad = len(in.rest) < size; in.bad {
		return
	}
	for w := range last {
		s.dense[w] = binary.LittleEndian.Uint64(in.rest[8*w:])
	}
	var end [8]byte
	copy(end[:], in.rest[8*last:size])
	s.dense[last], in.rest = binary.LittleEndian.Uint64(end[:]), in.rest[size:]
	in.bad = s.dense[last]&^s.everyone(last) != 0
}

func (s *RowSum) readAbsent(in *numbers) {
	for w := range s.dense {
		s.dense[w] = s.everyone(w)
	}
	for n, next := in.take(0, s.samples), 0; n > 0; n-- {
		sample := next + in.take(0, s.samples-1-next)
		if in.bad {
			return
		}
		s.dense[sample>>6] &^= 1 << (sample & 63)
		next = sample + 1
	}
}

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

// Append appends the coded row, which must not be empty, and leaves out its
// counts if presence is set. Equal rows give equal bytes: the form is the one
// that is shortest if every number takes a byte.
func (s *RowSum) Append(dst []byte, presence bool) []byte {
	cells, repeats := s.Cells(), 0
	listSize, absentSize, bitmapSize := 1+cells, 1+s.samples-cells, (s.samples+7)/8
	if !presence {
		listSize, repeats = listSize+cells, s.population(s.repeated)
	}
	if listSize <= 2+min(absentSize, bitmapSize)+mem.Bit(repeats > 0)+2*repeats {
		return s.appendList(dst, s.held, cells, presence)
	}
	dst = append(dst, denseMark, byte(asBitmap*mem.Bit(bitmapSize <= absentSize)|withRepeats*mem.Bit(repeats > 0)))
	if bitmapSize <= absentSize {
		end := len(dst) + bitmapSize
		dst = slices.Grow(dst, 8*len(s.held))
		for _, word := range s.held {
			dst = binary.LittleEndian.AppendUint64(dst, word)
		}
		dst = dst[:end]
	} else {
		for w, word := range s.held {
			s.dense[w] = s.everyone(w) &^ word
		}
		s.low, s.high = 0, len(s.held)
		dst = s.appendList(dst, s.dense, s.samples-cells, true)
	}
	if repeats > 0 {
		dst = s.appendList(dst, s.repeated, repeats, false)
	}
	return dst
}

// appendList appends the n samples of a bitmap.
func (s *RowSum) appendList(dst []byte, bitmap []uint64, n int, presence bool) []byte {
	dst = binary.AppendUvarint(dst, uint64(n))
	next := uint32(0)
	for w := s.low; w < s.high; w++ {
		for word := bitmap[w]; word != 0; word &= word - 1 {
			sample := lowest(w, word)
			dst = binary.AppendUvarint(dst, uint64(sample-next))
			if next = sample + 1; !presence {
				dst = binary.AppendUvarint(dst, uint64(s.Count(sample)))
			}
		}
	}
	return dst
}

// numbers reads varints, and remembers a fault.
type numbers struct {
	rest []byte
	bad  bool
}

// take returns the next, which must be from least to most, or 0 on a fault.
func (in *numbers) take(least, most int) int {
	x, size := binary.Uvarint(in.rest)
	if size <= 0 || int(x) < least || int(x) > most {
		in.bad = true
		return 0
	}
	in.rest = in.rest[size:]
	return int(x)
}
