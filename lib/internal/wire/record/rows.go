package record

import (
	"encoding/binary"
	"errors"

	"obikmer/lib/internal/sys/mem"
)

// Cell is a sample's count of a k-mer, which is never 0.
type Cell struct{ Sample, Count uint32 }

// Rows is a partition's table of distinct rows, numbered from 1. A row lists
// the samples that hold a k-mer, in ascending order. The zero value is empty.
type Rows struct {
	cells []Cell
	ends  []int
	row   *RowSum // the one being decoded
}

// Len returns the number of rows.
func (t *Rows) Len() int { return len(t.ends) }

// Row returns the row with the given number, from 1 to Len.
func (t *Rows) Row(number uint32) []Cell {
	start := 0
	if number > 1 {
		start = t.ends[number-2]
	}
	return t.cells[start:t.ends[number-1]]
}

// Reset empties the table and keeps its memory.
func (t *Rows) Reset() { t.cells, t.ends = t.cells[:0], t.ends[:0] }

// Add copies a row in and returns its number.
func (t *Rows) Add(row []Cell) uint32 {
	t.cells = append(mem.Grow(t.cells, len(row)), row...)
	t.ends = append(mem.Grow(t.ends, 1), len(t.cells))
	return uint32(len(t.ends))
}

// AppendRow appends a row as a list, which streams of any version may hold,
// without its counts if presence is set.
func AppendRow(dst []byte, row []Cell, presence bool) []byte {
	dst = binary.AppendUvarint(dst, uint64(len(row)))
	next := uint32(0)
	for _, cell := range row {
		dst = binary.AppendUvarint(dst, uint64(cell.Sample-next))
		if next = cell.Sample + 1; !presence {
			dst = binary.AppendUvarint(dst, uint64(cell.Count))
		}
	}
	return dst
}

var errRow = errors.New("a row of counts is malformed")

// Decode adds the rows that data holds, which must be whole.
func (t *Rows) Decode(data []byte, samples int, presence bool) error {
	if t.row == nil || t.row.samples != samples {
		t.row = NewRowSum(samples)
	}
	for len(data) > 0 {
		t.row.Reset()
		size, err := t.row.Add(data, presence)
		if err != nil {
			return err
		}
		t.cells = t.row.AppendCells(mem.Grow(t.cells, t.row.Cells()))
		t.ends = append(mem.Grow(t.ends, 1), len(t.cells))
		data = data[size:]
	}
	return nil
}
