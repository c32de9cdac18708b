package record

import (
	"math/bits"

	"obikmer/lib/internal/sys/mem"
)

// Values are run-length coded as a width in bytes, a bitmap of the k-mers that
// start a run, and one value per run. Unlike lengths and varints, that can be
// skipped with a population count and expanded without a branch.

// valueWidth returns the bytes that a value takes.
func valueWidth(v uint32) int { return 1 + mem.Bit(v > 0xff) + 2*mem.Bit(v > 0xffff) }

// appendValues needs room for MaxSize and Slack.
func appendValues(dst []byte, values []uint32) []byte {
	if len(values) == 0 {
		return dst
	}
	var all uint32
	for _, v := range values {
		all |= v
	}
	width := valueWidth(all)
	to, at := mem.Unchecked(dst), len(dst)
	to.PutByte(at, byte(width))
	bitmap := at + 1
	at = bitmap + (len(values)+7)>>3

	var starts [MaxBases / 64]uint64
	previous := ^values[0]
	for i, v := range values {
		changed := mem.Bit(v != previous)
		starts[i>>6&3] |= uint64(changed) << (i & 63)
		to.PutUint32(at, v)
		at += width & -changed
		previous = v
	}
	for i := 0; i < len(values); i += 8 {
		to.PutByte(bitmap+i>>3, byte(starts[i>>6&3]>>(i&63)))
	}
	return dst[:at]
}

// valuesSize returns the bytes of the n values at byte at, or 0 if they are malformed.
func valuesSize(data mem.Bytes, at, n int) int {
	width, first := int(data.Byte(at)), data.Uint64(at+1)
	runs, i := 0, 0
	for ; n-i > 64; i += 64 {
		runs += bits.OnesCount64(data.Uint64(at + 1 + i>>3))
	}
	// The last word, less what lies past the bitmap.
	last := data.Uint64(at+1+i>>3) & (^uint64(0) >> (uint(i-n) & 56))
	if width > 4 || 0b10110>>width&1 == 0 || first&1 == 0 || bits.Len64(last) > n-i {
		return 0
	}
	return 1 + (n+7)>>3 + (runs+bits.OnesCount64(last))*width
}

func expandValuesGo(values []uint32, data []byte, records []Ref, k int) {
	from := mem.Unchecked(data)
	for _, r := range records {
		n := int(r.Kmers)
		bitmap := int(r.Offset) + BaseBytes(n, k) + 1
		width := int(from.Byte(bitmap - 1))
		mask := ^uint32(0) >> (uint(32-8*width) & 31)
		at := bitmap + (n+7)>>3 - width
		var starts uint64
		for i := range values[:n] {
			if i&63 == 0 {
				starts = from.Uint64(bitmap + i>>3)
			}
			at += width & -int(starts&1)
			starts >>= 1
			values[i] = from.Uint32(at) & mask
		}
		values = values[n:]
	}
}

// markedGo sets a bit for each value that is 0, eight to a byte of the bitmap.
func markedGo(bitmap []byte, values []uint32) {
	for i := range bitmap {
		v := values[8*i:][:8]
		bitmap[i] = byte(mem.Bit(v[0] == 0) | mem.Bit(v[1] == 0)<<1 | mem.Bit(v[2] == 0)<<2 | mem.Bit(v[3] == 0)<<3 |
			mem.Bit(v[4] == 0)<<4 | mem.Bit(v[5] == 0)<<5 | mem.Bit(v[6] == 0)<<6 | mem.Bit(v[7] == 0)<<7)
	}
}
