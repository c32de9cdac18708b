package bam

import (
	"encoding/binary"
	"slices"
)

// The flags of a record that matter here.
const (
	paired        = 0x1
	reversed      = 0x10
	firstMate     = 0x40
	secondMate    = 0x80
	secondary     = 0x100
	supplementary = 0x800
)

const (
	noQualities    = 0xff // as the first of them
	defaultQuality = 'B'
)

// Read is a record from its start to the end of its qualities. Its methods give
// it as it was sequenced, whichever strand it was aligned to.
type Read []byte

func (r Read) size() int64      { return 4 + int64(binary.LittleEndian.Uint32(r)) }
func (r Read) nameSize() int    { return int(r[12]) }
func (r Read) cigarSize() int   { return 4 * int(binary.LittleEndian.Uint16(r[16:])) }
func (r Read) flags() uint16    { return binary.LittleEndian.Uint16(r[18:]) }
func (r Read) name() []byte     { return r[fixedSize : fixedSize+r.nameSize()-1] }
func (r Read) basesAt() int     { return fixedSize + r.nameSize() + r.cigarSize() }
func (r Read) hasQuality() bool { return r[len(r)-r.Len()] != noQualities }

// end returns where the qualities end and the tags begin.
func (r Read) end() int64 {
	n := int64(binary.LittleEndian.Uint32(r[20:]))
	return int64(r.basesAt()) + (n+1)/2 + n
}

// Len returns the number of bases.
func (r Read) Len() int { return int(binary.LittleEndian.Uint32(r[20:])) }

// part returns 0 for a first mate, 1 for a second, and 2 for any other read.
func (r Read) part() int {
	switch r.flags() & (firstMate | secondMate) {
	case firstMate:
		return 0
	case secondMate:
		return 1
	}
	return 2
}

// AppendName appends the name, with /1 or /2 after that of a mate.
func (r Read) AppendName(dst []byte) []byte {
	dst = append(dst, r.name()...)
	if part := r.part(); r.flags()&paired != 0 && part < 2 {
		dst = append(dst, '/', byte('1'+part))
	}
	return dst
}

// A code has a bit for each of A, C, G and T. Code 0 stands for the base of a
// reference that is not at hand, and so is N too.
const (
	letters     = "NACMGRSVTWYHKDBN"
	complements = "NTGKCYSBAWRDMHVN"
)

// letterPairs and complementPairs give the two letters of a byte, in the order
// in which they are written.
var letterPairs, complementPairs = func() (forward, backward [256]uint16) {
	for c := range forward {
		forward[c] = uint16(letters[c>>4]) | uint16(letters[c&15])<<8
		backward[c] = uint16(complements[c&15]) | uint16(complements[c>>4])<<8
	}
	return forward, backward
}()

// AppendBases appends the letters from one position up to another.
func (r Read) AppendBases(dst []byte, from, to int) []byte {
	n, turned := to-from, r.flags()&reversed != 0
	if turned {
		from, to = r.Len()-to, r.Len()-from
	}
	// Whole bytes may hold a letter too many at either end.
	codes := r[r.basesAt():][from/2 : (to+1)/2]
	dst = slices.Grow(dst, 2*len(codes))
	text, extra := dst[len(dst):len(dst)+2*len(codes)], from%2
	if turned {
		extra = to % 2
		for i, c := range codes {
			binary.LittleEndian.PutUint16(text[len(text)-2-2*i:], complementPairs[c])
		}
	} else {
		unpack(text, codes)
	}
	if extra > 0 {
		copy(text, text[extra:])
	}
	return dst[:len(dst)+n]
}

func unpack(text, codes []byte) {
	pair := func(c byte) uint64 { return uint64(letterPairs[c]) }
	for ; len(codes) >= 4 && len(text) >= 8; codes, text = codes[4:], text[8:] {
		binary.LittleEndian.PutUint64(text, pair(codes[0])|pair(codes[1])<<16|pair(codes[2])<<32|pair(codes[3])<<48)
	}
	for i, c := range codes {
		binary.LittleEndian.PutUint16(text[2*i:], letterPairs[c])
	}
}

// AppendQualities appends the qualities as FASTQ spells them.
func (r Read) AppendQualities(dst []byte) []byte {
	dst = append(dst, r[len(r)-r.Len():]...)
	text := dst[len(dst)-r.Len():]
	if !r.hasQuality() {
		for i := range text {
			text[i] = defaultQuality
		}
		return dst
	}
	for i, q := range text {
		text[i] = '!' + min(q, '~'-'!')
	}
	if r.flags()&reversed != 0 {
		slices.Reverse(text)
	}
	return dst
}
