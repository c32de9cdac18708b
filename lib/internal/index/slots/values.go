package slots

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/sys/mem"
)

// Values is a value of a few bits for each k-mer. A field of all ones says
// that the value is among the overflow pairs. The zero Values is all 1s.
type Values struct {
	fields   bitvec.Array
	overflow []byte // (index, value), 32 bits each, by ascending index
	kmers    uint64
	pages    layout.Pages
}

// bestWidth returns the width at which fields and overflow are smallest.
func bestWidth(values []uint32) uint64 {
	// A value fits n bits when value+1 does.
	var tally [64]uint64
	for rest := values; len(rest) > 0; {
		some := rest[:min(len(rest), len(mem.Block{}))]
		if rest = rest[len(some):]; len(some) == len(mem.Block{}) && (*mem.Block)(some).AllEqual() {
			tally[bits.Len64(uint64(some[0])+1)&63] += uint64(len(some))
			continue
		}
		for _, v := range some {
			tally[bits.Len64(uint64(v)+1)&63]++
		}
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

// StoreValues writes the two segments of values, which it overwrites.
func StoreValues(s *layout.Stored, all *layout.Values, width uint64) {
	if v := all.Uniform; v != 0 && v < math.MaxUint32 && width == 0 {
		storeUniform(s, s.Kmers, uint64(v))
		return
	}
	values := all.List()
	if width == 0 {
		width = bestWidth(values)
	}
	full, overflow := uint32(bitvec.Mask(width)), s.Segments[layout.OverflowFile]
	for i, v := range values {
		if v >= full {
			overflow = binary.LittleEndian.AppendUint64(mem.Grow(overflow, 8), uint64(v)<<32|uint64(i))
			values[i] = full
		}
	}
	s.Segments[layout.OverflowFile] = overflow
	s.Segments[layout.CountsFile] = bitvec.AppendArray(binary.LittleEndian.AppendUint64(s.Segments[layout.CountsFile], width), values, width)
}

// storeUniform stores n times one value, as a genome without repeats has.
func storeUniform(s *layout.Stored, n, value uint64) {
	width := uint64(bits.Len64(value + 1))
	w := bitvec.NewWriter(binary.LittleEndian.AppendUint64(s.Segments[layout.CountsFile], width), n*width)
	perWord := 56 / width
	word := bitvec.Mask(perWord*width) / bitvec.Mask(width) * value
	for ; n > perWord; n -= perWord {
		w.Put(word, perWord*width)
	}
	w.Put(word&bitvec.Mask(n*width), n*width)
	s.Segments[layout.CountsFile] = w.Flush()
}

// Load takes the values of a partition.
func (a *Values) Load(s *layout.Stored) error {
	counts := s.Segments[layout.CountsFile]
	if len(counts) < 8 {
		return layout.ErrSize
	}
	a.fields = bitvec.Array{Bytes: counts[8:], Width: binary.LittleEndian.Uint64(s.Pages.Verify(counts[:8]))}
	a.kmers, a.pages, a.overflow = s.Kmers, s.Pages, s.Segments[layout.OverflowFile]
	if w := a.fields.Width; w < 1 || w > 32 || bitvec.Size(w*s.Kmers) != uint64(len(a.fields.Bytes)) {
		return layout.ErrSize
	}
	return nil
}

// Read fills dst with the values from index first on.
func (a *Values) Read(dst []uint32, first uint64) {
	width, fields := a.fields.Width, a.fields.Bytes
	if width == 0 {
		for i := range dst {
			dst[i] = 1
		}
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

// Prefetch starts loading value i.
func (a *Values) Prefetch(i uint64) { a.fields.Prefetch(i, 1) }

// PrefetchPair starts loading the pairs around where that of value i should be, if it has one.
func (a *Values) PrefetchPair(i uint64) {
	if len(a.overflow) > 0 && a.fields.At(i) == bitvec.Mask(a.fields.Width) {
		at := i * uint64(len(a.overflow)/8) / a.kmers * 8
		mem.Prefetch(a.overflow, at, at+64)
		mem.Prefetch(a.overflow, at-64, at+128)
		mem.Prefetch(a.overflow, at-128, at-192)
	}
}

// Verify verifies what reading n values from index first on depends on.
func (a *Values) Verify(first, n uint64) {
	if a.fields.Width == 0 {
		return
	}
	layout.VerifyFields(a.pages, a.fields, first, n)
	for i := first; i < first+n; i++ {
		if a.fields.At(i) == bitvec.Mask(a.fields.Width) {
			a.findPair(i, a.pages)
		}
	}
}

// patch puts in the overflowed values.
func (a *Values) patch(dst []uint32, first uint64) {
	full := uint32(bitvec.Mask(a.fields.Width))
	pairs := a.overflow[8*a.findPair(first+uint64(slices.Index(dst, full)), nil):]
	for i, v := range dst {
		if v == full {
			dst[i], pairs = binary.LittleEndian.Uint32(pairs[4:]), pairs[8:]
		}
	}
}

// findPair returns the number of the pair that an index has, and verifies what
// it reads if pages is set. Unitigs lie in the order of a hash, so pairs are
// spread evenly: a few guesses in proportion come close, and halving ends the search.
func (a *Values) findPair(index uint64, pages layout.Pages) uint64 {
	const guesses = 4
	// The pair is from low up to high, and their indexes are from least up to limit.
	low, high, least, limit := uint64(0), uint64(len(a.overflow)/8), uint64(0), a.kmers
	for step := 0; low < high; step++ {
		at := (low + high) / 2
		if step < guesses {
			at = low + (index-least)*(high-low)/(limit-least)
		}
		pair := a.overflow[8*at:][:8]
		if pages != nil {
			pages.Verify(pair)
		}
		here := uint64(binary.LittleEndian.Uint32(pair))
		if here == index {
			return at
		}
		// Neighbours overflow together, and no two pairs have one index.
		if here < index {
			low, high, least = at+1, min(high, at+1+index-here), here+1
		} else {
			low, high, limit = max(low, at-min(at, here-index)), at, here
		}
	}
	panic(layout.ErrContent)
}
