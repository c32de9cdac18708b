package recordsum

import (
	"encoding/binary"
	"math/bits"

	"obikmer/lib/internal/wire/record"
)

// term is something to add to a row: a record.Tag or, if isGroup is set, the
// number of a group of samples above a bit for each that gets a count of 1.
type term uint32

const (
	isGroup      = 1 << 31
	groupSamples = 16
	wordGroups   = 64 / groupSamples

	termSize     = 4
	maxCellBytes = 7 * termSize // a count has seven digits
)

func addTerms(row *record.RowSum, terms []term) {
	for _, t := range terms {
		if tag := record.Tag(t); t&isGroup == 0 {
			row.AddCell(tag.Sample(), uint32(tag.Count()))
		} else {
			group := int(t &^ isGroup >> groupSamples)
			row.AddWord(group/wordGroups, uint64(uint16(t))<<(group%wordGroups*groupSamples))
		}
	}
}

// appendTerms appends those that add up to the row.
func appendTerms(dst []byte, row *record.RowSum) []byte {
	for w := range row.Words {
		repeated := row.Repeated(w)
		for once, group := row.Bitmap()[w]&^repeated, w*wordGroups; once != 0; once, group = once>>groupSamples, group+1 {
			if uint16(once) != 0 {
				dst = binary.LittleEndian.AppendUint32(dst, isGroup|uint32(group)<<groupSamples|uint32(uint16(once)))
			}
		}
		for ; repeated != 0; repeated &= repeated - 1 {
			sample := 64*w + bits.TrailingZeros64(repeated)
			for left := row.Count(uint32(sample)); left > 0; {
				var tag record.Tag
				tag, left = record.FirstTag(sample, left)
				dst = binary.LittleEndian.AppendUint32(dst, uint32(tag))
			}
		}
	}
	return dst
}
