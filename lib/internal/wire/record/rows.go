package record

import (
	"encoding/binary"
	"errors"
	"math"

	"obikmer/lib/internal/sys/mem"
)

// Cell is a sample's count of a k-mer, which is never 0.
type Cell struct{ Sample, Count uint32 }

// Rows is a partition's table of distinct rows, numbered from 1. A row lists
// the samples that hold a k-mer, in ascending order. The zero value is empty.
type Rows struct {
	cells []Cell
	ends  []int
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

// AppendRow appends the encoding of a row, without its counts if presence is set.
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
	// take returns a number from 0 to limit, or one past limit on any fault.
	take := func(limit uint64) uint64 {
		x, n := binary.Uvarint(data)
		if n <= 0 {
			return limit + 1
		}
		data = data[n:]
		return min(x, limit+1)
	}
	for len(data) > 0 {
		n := take(uint64(samples))
		if n == 0 || n > uint64(samples) {
			return errRow
		}
		t.cells = mem.Grow(t.cells, int(n))
		for next := uint64(0); n > 0; n-- {
			sample, count := next+take(uint64(samples)), uint64(1)
			if !presence {
				count = take(math.MaxUint32)
			}
			if sample >= uint64(samples) || count == 0 || count > math.MaxUint32 {
				return errRow
			}
			t.cells = append(t.cells, Cell{uint32(sample), uint32(count)})
			next = sample + 1
		}
		t.ends = append(mem.Grow(t.ends, 1), len(t.cells))
	}
	return nil
}
