// Package rows stores which samples hold a k-mer, and how often. A k-mer's value
// is a number in its partition's list, which says where the row lies; a row that
// many partitions have is stored once, coded as streams code it.
// formats/collection-layouts.md has the bytes.
package rows

import (
	"encoding/binary"
	"errors"

	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
)

// ErrRange is a row that cannot be one of its collection.
var ErrRange = errors.New("a row of counts is out of range")

// List is the rows of a partition, numbered from 1.
type List interface {
	// Size returns how many rows there are, and how many cells they have in all.
	Size() (rows, cells int)

	// AppendCoded appends a row as record.RowSum reads it.
	AppendCoded(dst []byte, number uint32) ([]byte, error)
}

const headSize = 16

// head starts the list in every version.
type head struct{ count, field, cells uint64 }

func readHead(data []byte) head {
	count := uint64(binary.LittleEndian.Uint32(data))
	return head{count, uint64(binary.LittleEndian.Uint32(data[4:])), min(binary.LittleEndian.Uint64(data[8:]), count<<16)}
}

func (h head) Size() (rows, cells int) { return int(h.count), int(h.cells) }

type list struct {
	head
	starts bitvec.Array // the byte of the file where each row starts
	file   []byte
	pages  layout.Pages
}

// Load returns the list of a partition, given the whole file of its part's rows.
func Load(s *layout.Stored, file []byte) (List, error) {
	segment := s.Segments[layout.RowListsFile]
	if s.Kmers == 0 {
		return &list{}, nil
	} else if len(segment) < headSize {
		return nil, layout.ErrSize
	}
	h := readHead(s.Pages.Verify(segment[:headSize]))
	if h.field < 1 || h.field > 56 || headSize+bitvec.Size(h.count*h.field) != uint64(len(segment)) {
		return nil, layout.ErrSize
	}
	return &list{h, bitvec.Array{Bytes: segment[headSize:], Width: h.field}, file, s.Pages}, nil
}

func (l *list) AppendCoded(dst []byte, number uint32) ([]byte, error) {
	i, end := uint64(number)-1, uint64(len(l.file))
	if i >= l.count {
		return dst, ErrRange
	}
	layout.VerifyFields(l.pages, l.starts, i, 1)
	start := min(l.starts.At(i), end)
	size, n := binary.Uvarint(l.pages.Verify(l.file[start:min(start+binary.MaxVarintLen32, end)]))
	if start += uint64(n); n <= 0 || size > end-start {
		return dst, ErrRange
	}
	return append(dst, l.pages.Verify(l.file[start:][:size])...), nil
}
