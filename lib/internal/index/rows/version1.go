package rows

import (
	"encoding/binary"
	"math"
	"slices"

	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
)

// listV1 is that of version 1, where each partition has its own rows, as runs of
// neighbouring samples with one count.
type listV1 struct {
	head
	*layout.Settings
	bounds bitvec.Array // the byte where each row starts, then where the last ends
	data   []byte
}

// The low bits of a run's first number say which numbers follow it.
const (
	longRun = 1
	counted = 2
)

// LoadVersion1 returns the list of a partition of version 1.
func LoadVersion1(s *layout.Stored, settings *layout.Settings) (List, error) {
	segment := s.Segments[layout.RowsFile]
	if s.Kmers == 0 {
		return &listV1{}, nil
	} else if len(segment) < headSize {
		return nil, layout.ErrSize
	}
	h := readHead(segment)
	size, width := h.field, bitvec.Width(h.field+1)
	data := headSize + bitvec.Size((h.count+1)*width)
	if h.count > size || data+(size+7)&^7 != uint64(len(segment)) {
		return nil, layout.ErrSize
	}
	return &listV1{h, settings, bitvec.Array{Bytes: segment[headSize:data], Width: width}, segment[data:]}, nil
}

// AppendCoded appends a list of cells.
func (l *listV1) AppendCoded(dst []byte, number uint32) ([]byte, error) {
	i := uint64(number) - 1
	if i >= l.count || l.bounds.At(i) >= l.bounds.At(i+1) || l.bounds.At(i+1) > uint64(len(l.data)) {
		return dst, ErrRange
	}
	start, cells := len(dst), uint64(0)
	for data := l.data[l.bounds.At(i):l.bounds.At(i+1)]; len(data) > 0; {
		var first uint64
		n, count := uint64(1), uint64(1)
		if first, data = uvarint(data); first&longRun != 0 {
			n, data = uvarint(data)
		}
		if first&counted != 0 {
			count, data = uvarint(data)
		}
		if cells += n; n == 0 || cells > uint64(len(l.Samples)) || count-1 >= math.MaxUint32 {
			return dst[:start], ErrRange
		}
		for gap := first >> 2; n > 0; n, gap = n-1, 0 {
			if dst = binary.AppendUvarint(dst, gap); !l.Presence {
				dst = binary.AppendUvarint(dst, count)
			}
		}
	}
	var size [binary.MaxVarintLen32]byte
	return slices.Insert(dst, start, binary.AppendUvarint(size[:0], cells)...), nil
}

// uvarint takes a number off data. A bad one reads as 2^40, which no field allows.
func uvarint(data []byte) (uint64, []byte) {
	x, n := binary.Uvarint(data)
	if n <= 0 || x > 1<<40 {
		return 1 << 40, nil
	}
	return x, data[n:]
}
