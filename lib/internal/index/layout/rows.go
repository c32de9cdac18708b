package layout

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/maphash"
	"math"

	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// rowTable is a partition's distinct rows, each a list of cells.
type rowTable struct {
	count, cellCount uint64
	bounds           bitvec.Array // the byte where each row starts, then where the last ends
	cells            []byte
}

const rowsHead = 16 // bytes

// RowWriter makes a partition's row table.
type RowWriter struct {
	bounds    []uint32
	cells     []byte
	cellCount uint64
	seen      []uint32 // an open hash table of row numbers
}

func (w *RowWriter) reset() {
	w.bounds, w.cells, w.cellCount, w.seen = append(w.bounds[:0], 0), w.cells[:0], 0, w.seen[:0]
}

// Merge makes Add give one number to equal rows, until the partition ends. Rows
// that differed only in their counts are equal once these are dropped.
func (w *RowWriter) Merge() { w.rehash(1024) }

func (w *RowWriter) rehash(size int) {
	w.seen = mem.Resize(w.seen, size)
	clear(w.seen)
	for number := uint32(1); int(number) < len(w.bounds); number++ {
		*w.find(w.row(number)) = number
	}
}

func (w *RowWriter) row(number uint32) []byte { return w.cells[w.bounds[number-1]:w.bounds[number]] }

// find returns the entry of seen that has the coded row, or where it would go.
func (w *RowWriter) find(row []byte) *uint32 {
	for i := maphash.Bytes(rowSeed, row); ; i++ {
		if entry := &w.seen[i&uint64(len(w.seen)-1)]; *entry == 0 || bytes.Equal(w.row(*entry), row) {
			return entry
		}
	}
}

// rowSeed moves rows in the hash table only, never in the output.
var rowSeed = maphash.MakeSeed()

// Add adds a row, given by ascending sample, and returns its number.
func (w *RowWriter) Add(row []record.Cell, presence bool) uint32 {
	start, number := len(w.cells), uint32(len(w.bounds))
	w.encode(row, presence)
	if len(w.seen) > 0 && len(w.cells) <= math.MaxUint32 {
		if 2*len(w.bounds) > len(w.seen) {
			w.rehash(2 * len(w.seen))
		}
		entry := w.find(w.cells[start:])
		if *entry != 0 {
			w.cells = w.cells[:start]
			return *entry
		}
		*entry = number
	}
	w.bounds = append(mem.Grow(w.bounds, 1), uint32(len(w.cells)))
	w.cellCount += uint64(len(row))
	return number
}

// encode makes one run of neighbouring samples with one count, so that a k-mer
// which hundreds of samples share takes a few bytes.
func (w *RowWriter) encode(row []record.Cell, presence bool) {
	w.cells = mem.Grow(w.cells, 3*binary.MaxVarintLen32*len(row))
	next := uint32(0)
	for len(row) > 0 {
		first, n := row[0], 1
		for n < len(row) && row[n].Sample == first.Sample+uint32(n) && (presence || row[n].Count == first.Count) {
			n++
		}
		head := uint64(first.Sample-next) << 2
		if n > 1 {
			head |= longRun
		}
		if !presence && first.Count > 1 {
			head |= counted
		}
		w.cells = binary.AppendUvarint(w.cells, head)
		if head&longRun != 0 {
			w.cells = binary.AppendUvarint(w.cells, uint64(n))
		}
		if head&counted != 0 {
			w.cells = binary.AppendUvarint(w.cells, uint64(first.Count))
		}
		next, row = first.Sample+uint32(n), row[n:]
	}
}

// The low bits of a run's first number say which numbers follow it.
const (
	longRun = 1
	counted = 2
)

func (w *RowWriter) store(s *Stored) error {
	if len(w.cells) > math.MaxUint32 {
		return errors.New("its rows take over 4 GiB; build with a larger -p")
	}
	size := uint64(len(w.cells))
	section := binary.LittleEndian.AppendUint64(s.Sections[rowsFile], size<<32|uint64(len(w.bounds)-1))
	section = binary.LittleEndian.AppendUint64(section, w.cellCount)
	section = join(bitvec.AppendArray(section, w.bounds, bitvec.Width(size+1)), w.cells)
	s.Sections[rowsFile] = join(section, make([]byte, -size&7))
	return nil
}

func (t *rowTable) load(section []byte) error {
	if len(section) < rowsHead {
		return errSize
	}
	head := binary.LittleEndian.Uint64(section)
	count, size := head<<32>>32, head>>32
	width := bitvec.Width(size + 1)
	cells := rowsHead + bitvec.Size((count+1)*width)
	if count > size || cells+(size+7)&^7 != uint64(len(section)) {
		return errSize
	}
	*t = rowTable{count: count, bounds: bitvec.Array{Bytes: section[rowsHead:cells], Width: width}, cells: section[cells:]}
	t.cellCount = min(binary.LittleEndian.Uint64(section[8:]), count<<16)
	return nil
}

// RowCount returns the number of rows.
func (p *Partition) RowCount() int { return int(p.rows.count) }

// RowCells returns the number of cells in all rows.
func (p *Partition) RowCells() int { return int(p.rows.cellCount) }

var errRow = errors.New("a row of counts is out of range")

// AppendRow appends the cells of a row, numbered from 1, by ascending sample.
func (p *Partition) AppendRow(dst []record.Cell, row uint32, samples int) ([]record.Cell, error) {
	t := &p.rows
	if row == 0 || uint64(row) > t.count {
		return dst, errRow
	}
	start, end := t.bounds.At(uint64(row)-1), t.bounds.At(uint64(row))
	if start >= end || end > uint64(len(t.cells)) {
		return dst, errRow
	}
	data, sample := t.cells[start:end], uint64(0)
	for len(data) > 0 {
		var head uint64
		n, count := uint64(1), uint64(1)
		if head, data = uvarint(data); head&longRun != 0 {
			n, data = uvarint(data)
		}
		if head&counted != 0 {
			count, data = uvarint(data)
		}
		if sample += head >> 2; sample+n > uint64(samples) || count-1 >= math.MaxUint32 {
			return dst, errRow
		}
		for ; n > 0; n, sample = n-1, sample+1 {
			dst = append(dst, record.Cell{Sample: uint32(sample), Count: uint32(count)})
		}
	}
	return dst, nil
}

// uvarint takes a number off data. A bad one reads as 2^40, which no field allows.
func uvarint(data []byte) (uint64, []byte) {
	x, n := binary.Uvarint(data)
	if n <= 0 || x > 1<<40 {
		return 1 << 40, nil
	}
	return x, data[n:]
}
