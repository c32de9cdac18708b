package layout

import (
	"encoding/binary"
	"math/bits"
	"sort"

	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/sys/mem"
)

// valueArray is a value of a few bits for each k-mer. A field of all ones says
// that the value is among the overflow pairs. The zero valueArray is all 1s.
type valueArray struct {
	fields   bitvec.Array
	overflow []byte // (index, value), 32 bits each, by ascending index
}

// bestWidth returns the width at which fields and overflow are smallest.
func bestWidth(values []uint32) uint64 {
	// A value fits n bits when value+1 does. Small values are tallied as they are,
	// four ways, so that a run of equal ones does not wait on one counter.
	var small [4][256]uint32
	var tally [34]uint64
	for i, v := range values {
		if v < 256 {
			small[i&3][v]++
		} else {
			tally[bits.Len64(uint64(v)+1)]++
		}
	}
	for v := range small[0] {
		tally[bits.Len(uint(v)+1)] += uint64(small[0][v] + small[1][v] + small[2][v] + small[3][v])
	}
	n := uint64(len(values))
	best, least, over := uint64(0), ^uint64(0), n
	for width := uint64(1); width <= 32; width++ {
		over -= tally[width]
		if size := n*width + 64*over; size < least {
			best, least = width, size
		}
	}
	return best
}

// storeValues writes the two sections of values, which it overwrites.
func storeValues(s *Stored, values []uint32, width uint64) {
	if width == 0 {
		width = bestWidth(values)
	}
	full, overflow := uint32(bitvec.Mask(width)), s.Sections[overflowFile]
	for i, v := range values {
		if v >= full {
			overflow = binary.LittleEndian.AppendUint64(mem.Grow(overflow, 8), uint64(v)<<32|uint64(i))
			values[i] = full
		}
	}
	s.Sections[overflowFile] = overflow
	s.Sections[countsFile] = bitvec.AppendArray(binary.LittleEndian.AppendUint64(s.Sections[countsFile], width), values, width)
}

func (a *valueArray) load(s *Stored) error {
	counts := s.Sections[countsFile]
	if len(counts) < 8 {
		return errSize
	}
	a.fields = bitvec.Array{Bytes: counts[8:], Width: binary.LittleEndian.Uint64(counts)}
	a.overflow = s.Sections[overflowFile]
	if w := a.fields.Width; w < 1 || w > 32 || bitvec.Size(w*s.Kmers) != uint64(len(a.fields.Bytes)) {
		return errSize
	}
	return nil
}

// read fills dst with the values from index first on.
func (a *valueArray) read(dst []uint32, first uint64) {
	width, fields := a.fields.Width, a.fields.Bytes
	if width == 0 {
		fill(dst, 1)
		return
	}
	// Adding 1 carries past the width only from a field of all ones.
	full, at, carry := bitvec.Mask(width), first*width, uint64(0)
	for i := range dst {
		v := bitvec.Peek(fields, at) & full
		dst[i] = uint32(v)
		carry |= v + 1
		at += width
	}
	if carry > full {
		a.patch(dst, first)
	}
}

// patch puts in the overflowed values.
func (a *valueArray) patch(dst []uint32, first uint64) {
	pairs := len(a.overflow) / 8
	j := sort.Search(pairs, func(j int) bool { return uint64(binary.LittleEndian.Uint32(a.overflow[8*j:])) >= first })
	for ; j < pairs; j++ {
		pair := binary.LittleEndian.Uint64(a.overflow[8*j:])
		i := pair<<32>>32 - first
		if i >= uint64(len(dst)) {
			break
		}
		dst[i] = uint32(pair >> 32)
	}
}
