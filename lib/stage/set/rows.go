package set

import (
	"cmp"
	"slices"

	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/run/distinct"
	"obikmer/lib/internal/wire/record"
)

// rowSet numbers distinct rows from 1.
type rowSet struct{ distinct.Lists[record.Cell] }

// number returns the row's number, adding it if it is new, and 0 if it is empty.
func (s *rowSet) number(row []record.Cell) uint32 {
	if len(row) == 0 {
		return 0
	}
	number, _ := s.Add(row)
	return number
}

// column is what Filter does with a sample.
type column struct {
	in, out bool
	place   int // in the result, or -1
}

// columns is what Filter does with a row.
type columns struct {
	of          []column // by sample
	needed      int      // samples that must hold a k-mer
	least, most uint32
}

func newColumns(s *source, o Options) (columns, error) {
	c := columns{of: make([]column, len(s.Samples)), least: o.MinCount, most: upper(o.MaxCount)}
	for _, name := range slices.Concat(o.In, o.Out, o.Keep) {
		if !slices.ContainsFunc(s.Samples, func(sample store.Sample) bool { return sample.Name == name }) {
			return c, misuse("%s has no sample named %q; obk-view info lists its samples", s.Path, name)
		}
	}
	for i, sample := range s.Samples {
		name := sample.Name
		col := column{in: slices.Contains(o.In, name), out: slices.Contains(o.Out, name), place: i}
		if len(o.Keep) > 0 {
			col.place = slices.Index(o.Keep, name)
			if slices.Contains(o.Keep[col.place+1:], name) {
				return c, misuse("--samples names %q twice", name)
			}
		}
		if col.in && col.out {
			return c, misuse("sample %q is in both --in and --out", name)
		}
		if c.of[i] = col; col.in {
			c.needed++
		}
	}
	return c, nil
}

// apply returns what is left of a row, which it overwrites.
func (c *columns) apply(row []record.Cell) []record.Cell {
	left, found := row[:0], 0
	for _, cell := range row {
		col := c.of[cell.Sample]
		switch {
		case cell.Count < c.least || cell.Count > c.most:
			continue
		case col.out:
			return nil
		case col.in:
			found++
		}
		if col.place >= 0 {
			left = append(left, record.Cell{Sample: uint32(col.place), Count: cell.Count})
		}
	}
	if found < c.needed {
		return nil
	}
	slices.SortFunc(left, func(a, b record.Cell) int { return cmp.Compare(a.Sample, b.Sample) })
	return left
}
