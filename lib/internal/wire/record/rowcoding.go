package record

import (
	"encoding/binary"
	"math"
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

// Add checks and adds the coded row that starts data, and returns its size.
// If presence is set the row has no counts.
func (s *RowSum) Add(data []byte, presence bool) (size int, err error) {
	var rest []byte
	if len(data) > 1 && data[0] == denseMark {
		rest, err = s.addDense(data[2:], data[1], presence)
	} else {
		rest, err = s.addList(data, presence)
	}
	return len(data) - len(rest), err
}

// readList returns a list's numbers, which are so many for each sample, with the
// gaps turned into samples. It also returns what follows the list.
func (s *RowSum) readList(data []byte, each int) (numbers []uint32, rest []byte, err error) {
	n, at := binary.Uvarint(data)
	if at <= 0 || n > uint64(s.samples) {
		return nil, nil, errRow
	}
	s.numbers = slices.Grow(s.numbers[:0], each*int(n))
	numbers = s.numbers[:each*int(n)]
	for i := range numbers {
		if at < len(data) && data[at] < 0x80 {
			numbers[i], at = uint32(data[at]), at+1
			continue
		}
		x, size := binary.Uvarint(data[at:])
		if size <= 0 || x > math.MaxUint32 {
			return nil, nil, errRow
		}
		numbers[i], at = uint32(x), at+size
	}
	next := 0
	for i := 0; i < len(numbers); i += each {
		next += int(numbers[i]) + 1
		numbers[i] = uint32(next - 1)
	}
	if next > s.samples {
		return nil, nil, errRow
	}
	return numbers, data[at:], nil
}

func (s *RowSum) addList(data []byte, presence bool) (rest []byte, err error) {
	each := 2 - mem.Bit(presence)
	numbers, rest, err := s.readList(data, each)
	if len(numbers) == 0 {
		return nil, errRow
	}
	for i := 0; i < len(numbers); i += each {
		count := uint32(1)
		if !presence {
			count = numbers[i+1]
		}
		if count == 0 {
			return nil, errRow
		}
		s.AddCell(numbers[i], count)
	}
	return rest, err
}

func (s *RowSum) addDense(data []byte, form byte, presence bool) (rest []byte, err error) {
	switch {
	case form > asBitmap|withRepeats || presence && form&withRepeats != 0:
		return nil, errRow
	case form&asBitmap != 0:
		rest, err = s.readBitmap(data)
	default:
		rest, err = s.readAbsent(data)
	}
	if err != nil {
		return nil, err
	}
	s.low, s.high = 0, len(s.held)
	var anyHeld uint64
	for w, word := range s.dense {
		if anyHeld |= word; word&s.held[w] != 0 {
			s.AddWord(w, word)
		}
		s.held[w] |= word
	}
	if anyHeld == 0 {
		return nil, errRow
	} else if form&withRepeats == 0 {
		return rest, nil
	}
	return s.addRepeats(rest)
}

// addRepeats raises counts of the dense row that has just been added.
func (s *RowSum) addRepeats(data []byte) (rest []byte, err error) {
	numbers, rest, err := s.readList(data, 2)
	if len(numbers) == 0 {
		return nil, errRow
	}
	for i := 0; i < len(numbers); i += 2 {
		sample, count := numbers[i], numbers[i+1]
		if count < 2 || s.dense[sample>>6]>>(sample&63)&1 == 0 {
			return nil, errRow
		}
		s.AddCell(sample, count-1)
	}
	return rest, err
}

func (s *RowSum) readBitmap(data []byte) (rest []byte, err error) {
	size, last := (s.samples+7)/8, len(s.dense)-1
	if len(data) < size {
		return nil, errRow
	}
	for w := range last {
		s.dense[w] = binary.LittleEndian.Uint64(data[8*w:])
	}
	var end [8]byte
	copy(end[:], data[8*last:size])
	if s.dense[last] = binary.LittleEndian.Uint64(end[:]); s.dense[last]&^s.everyone(last) != 0 {
		return nil, errRow
	}
	return data[size:], nil
}

func (s *RowSum) readAbsent(data []byte) (rest []byte, err error) {
	absent, rest, err := s.readList(data, 1)
	dense := s.dense
	for w := range dense {
		dense[w] = ^uint64(0)
	}
	dense[len(dense)-1] = s.everyone(len(dense) - 1)
	for _, sample := range absent {
		dense[sample>>6] &^= 1 << (sample & 63)
	}
	return rest, err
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
