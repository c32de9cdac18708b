package rows

import (
	"encoding/binary"

	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/run/distinct"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// Builder codes the rows of one partition after another.
type Builder struct {
	Presence bool // counts are dropped

	rows  distinct.Lists[byte]
	cells uint64
	row   []byte
}

// Reset starts a partition.
func (b *Builder) Reset() {
	b.rows.Reset()
	b.cells = 0
}

// Add returns the number of a row. Rows that differ only
// in their counts have one number if the counts are dropped.
func (b *Builder) Add(row *record.RowSum) uint32 {
	b.row = row.Append(b.row[:0], b.Presence)
	number, fresh := b.rows.Add(b.row)
	b.cells += uint64(row.Cells() * mem.Bit(fresh))
	return number
}

// Store leaves the head of the list and all the rows in the segments, for a Dictionary to finish.
func (b *Builder) Store(s *layout.Stored) {
	list := binary.LittleEndian.AppendUint64(s.Segments[layout.RowListsFile], uint64(b.rows.Len()))
	s.Segments[layout.RowListsFile] = binary.LittleEndian.AppendUint64(list, b.cells)
	data := mem.Grow(s.Segments[layout.RowsFile], len(b.rows.Elements)+2*b.rows.Len())
	for i := range uint32(b.rows.Len()) {
		row := b.rows.List(i + 1)
		data = append(binary.AppendUvarint(data, uint64(len(row))), row...)
	}
	s.Segments[layout.RowsFile] = data
}

// DictionarySize bounds the memory of a Dictionary. It is fixed so that the bytes of a collection are.
const DictionarySize = 32 << 20

// Dictionary remembers where a part's rows lie, as many as fit. Rows that are
// common come early, so those are the ones it holds. The zero value is empty.
type Dictionary struct {
	known  distinct.Lists[byte]
	starts []uint64 // by the number in known, less 1
	size   uint64   // of the file so far

	list, fresh []byte
}

// Place turns what a Builder left of the next partition into its two segments,
// which are good until the next call.
func (d *Dictionary) Place(s *layout.Stored) {
	head, data := s.Segments[layout.RowListsFile], s.Segments[layout.RowsFile]
	width := max(1, bitvec.Width(d.size+uint64(len(data))))
	d.list, d.fresh = append(d.list[:0], head...), mem.Grow(d.fresh[:0], len(data)+7)
	binary.LittleEndian.PutUint32(d.list[4:], uint32(width))
	list := bitvec.NewWriter(d.list, width*uint64(binary.LittleEndian.Uint32(head)))
	for len(data) > 0 {
		size, n := binary.Uvarint(data)
		row := data[:n+int(size)]
		list.Put(d.place(row), width)
		data = data[len(row):]
	}
	d.list, d.fresh = list.Flush(), append(d.fresh, make([]byte, -len(d.fresh)&7)...)
	s.Segments[layout.RowListsFile], s.Segments[layout.RowsFile] = d.list, d.fresh
	d.size += uint64(len(d.fresh))
}

// place returns where a row lies in the file, and adds it if it is new.
func (d *Dictionary) place(row []byte) uint64 {
	if number := d.known.Find(row); number != 0 {
		return d.starts[number-1]
	}
	start := d.size + uint64(len(d.fresh))
	d.fresh = append(d.fresh, row...)
	if len(d.known.Elements)+len(row)+(distinct.BytesPerList+8)*d.known.Len() <= DictionarySize {
		d.known.Add(row)
		d.starts = append(mem.Grow(d.starts, 1), start)
	}
	return start
}
