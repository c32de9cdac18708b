package inflate

import "math/bits"

// A table is indexed by the next bits of input. Longer codes lead to a subtable,
// indexed by the bits after those.
type table [1 << 13]uint32

const (
	literalBits  = 11
	distanceBits = 9
	maxCode      = 15
)

// The fields of an entry; the generator of the assembly loop repeats them. An
// entry with no flag is a length or a distance.
const (
	consumedMask = 63 // bits of the code and of the extra bits after it
	codeShift    = 8  // bits of the code alone, or of a subtable's index; 6 bits wide
	valueShift   = 16 // a literal, a base for the extra bits, or a subtable's place

	isLiteral  = 1 << 6
	isSpecial  = 1 << 7 // invalid, unless one of the next two is set
	isSubtable = 1 << 14
	isEnd      = 1 << 15
)

// The meaning of a symbol is its entry, less the length of its code.
var literalMeanings = func() (m [288]uint32) {
	for symbol := range uint32(256) {
		m[symbol] = symbol<<valueShift | isLiteral
	}
	ranges(m[257:285], 3, 4)
	m[256], m[285], m[286], m[287] = isSpecial|isEnd, 258<<valueShift, isSpecial, isSpecial
	return m
}()

var distanceMeanings = func() (m [32]uint32) {
	ranges(m[:30], 1, 2)
	m[30], m[31] = isSpecial, isSpecial
	return m
}()

// ranges gives symbols consecutive ranges from base on. After the first two
// groups of symbols, each group takes one more extra bit.
func ranges(meanings []uint32, base uint32, group int) {
	for i := range meanings {
		extra := uint32(max(0, i/group-1))
		meanings[i] = base<<valueShift | extra
		base += 1 << extra
	}
}

// build fills t for the canonical code with the given lengths. It refuses one
// that has too many words, or too few unless it is empty or one word of one bit.
func (t *table) build(indexBits int, lengths []uint8, meanings []uint32) bool {
	var count, next [maxCode + 1]int
	for _, length := range lengths {
		count[length]++
	}
	code, longest := 0, 0
	for length := 1; length <= maxCode; length++ {
		next[length] = code << 1
		if code = code<<1 + count[length]; count[length] > 0 {
			longest = length
		}
	}
	if code != 1<<maxCode && (longest > 1 || count[1] > 1) {
		return false
	}
	size := 1 << indexBits
	if code != 1<<maxCode || longest > indexBits {
		for i := range t[:size] {
			t[i] = isSpecial | 1
		}
	}
	// A subtable has two words or more, so there are at most 144 of 16 entries, or 16 of 64.
	free, subBits := size, longest-indexBits
	for symbol, l := range lengths {
		length := int(l)
		if length == 0 {
			continue
		}
		word, part := int(bits.Reverse16(uint16(next[length]))>>(16-length)), t[:size]
		next[length]++
		if length > indexBits {
			link := &t[word&(size-1)]
			if *link&isSubtable == 0 {
				*link = uint32(free<<valueShift | subBits<<codeShift | isSpecial | isSubtable | indexBits)
				free += 1 << subBits
			}
			word, length, part = word>>indexBits, length-indexBits, t[*link>>valueShift:][:1<<subBits]
		}
		entry := meanings[symbol] + uint32(length<<codeShift|length)
		for ; word < len(part); word += 1 << length {
			part[word] = entry
		}
	}
	return true
}
