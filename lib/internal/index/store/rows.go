package store

import (
	"obikmer/lib/internal/index/rows"
	"obikmer/lib/internal/wire/record"
)

// rowList returns that of a partition. The caller shields it.
func (c *Collection) rowList(partition int) (list rows.List, err error) {
	if known := c.rowLists[partition].Load(); known != nil {
		return *known, nil
	}
	stored, err := c.stored(partition, loaded)
	if err != nil {
		return nil, err
	}
	if files := c.parts[c.partOf[partition]].pages.files; c.Version == 1 {
		list, err = rows.LoadVersion1(&stored, &c.Settings)
	} else {
		list, err = rows.Load(&stored, files[len(files)-1].data)
	}
	if err != nil {
		return nil, c.damagedPartition(partition, err)
	}
	c.rowLists[partition].Store(new(list))
	return list, nil
}

// rowSizes returns how many rows a partition has, and how many cells they have in all.
func (c *Collection) rowSizes(partition int) (count, cells int, err error) {
	if !c.Rows {
		return 0, 0, nil
	}
	err = shield(c.Path, func() error {
		list, err := c.rowList(partition)
		if err == nil {
			count, cells = list.Size()
		}
		return err
	})
	return count, cells, err
}

// RowCount returns how many rows a partition has. They are numbered from 1.
func (c *Collection) RowCount(partition int) (int, error) {
	count, _, err := c.rowSizes(partition)
	return count, err
}

// RowCells returns how many cells a partition's rows have in all.
func (c *Collection) RowCells(partition int) (int, error) {
	_, cells, err := c.rowSizes(partition)
	return cells, err
}

// AppendCodedRow appends a row of a collection that has rows, for DecodeRow.
// Equal rows of different partitions have the same code.
func (c *Collection) AppendCodedRow(dst []byte, partition int, value uint32) ([]byte, error) {
	err := shield(c.Path, func() error {
		list, err := c.rowList(partition)
		if err != nil {
			return err
		}
		if dst, err = list.AppendCoded(dst, value); err != nil {
			return c.damagedPartition(partition, err)
		}
		return nil
	})
	return dst, err
}

// DecodeRow sets row to one that AppendCodedRow gave.
func (c *Collection) DecodeRow(row *record.RowSum, code []byte) error {
	row.Reset()
	if size, err := row.Add(code, c.Presence); err != nil || size != len(code) {
		return damaged(c.Path, rows.ErrRange)
	}
	return nil
}

// rowScratch is the memory that AppendRow works in.
type rowScratch struct {
	row  *record.RowSum
	code []byte
}

// AppendRow appends the cells that a value stands for, by ascending sample:
// none for 0, and without Rows the one cell of sample 0.
func (c *Collection) AppendRow(dst []Cell, partition int, value uint32) (_ []Cell, err error) {
	if value == 0 {
		return dst, nil
	}
	if !c.Rows {
		return append(dst, Cell{Count: value}), nil
	}
	s, ok := c.scratches.Get().(*rowScratch)
	if !ok {
		s = &rowScratch{row: record.NewRowSum(len(c.Samples))}
	}
	defer c.scratches.Put(s)
	if s.code, err = c.AppendCodedRow(s.code[:0], partition, value); err == nil {
		err = c.DecodeRow(s.row, s.code)
	}
	if err != nil {
		return dst, err
	}
	return s.row.AppendCells(dst), nil
}
