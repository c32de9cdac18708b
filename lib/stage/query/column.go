package query

import (
	"cmp"
	"slices"

	"obikmer/lib/internal/index/store"
)

const columnCacheBits = 16

// sampleColumn reads one sample's counts from rows. It remembers recent ones,
// as reading a row takes a step for each sample.
type sampleColumn struct {
	*view
	cells []store.Cell
	cache [1 << columnCacheBits]struct {
		key   uint64 // partition and row
		count uint32
	}
}

func (v *view) newSampleColumn() *sampleColumn { return &sampleColumn{view: v} }

// replaceRows turns rows of a partition into the sample's counts.
func (c *sampleColumn) replaceRows(partition int, values []uint32) (err error) {
	const spread = 0x9e3779b97f4a7c15
	for i, row := range values {
		if row == 0 {
			continue
		}
		key := uint64(partition)<<32 | uint64(row)
		known := &c.cache[key*spread>>(64-columnCacheBits)]
		if known.key != key {
			if c.cells, err = c.AppendRow(c.cells[:0], partition, row); err != nil {
				return err
			}
			known.key, known.count = key, countOf(c.cells, c.sample)
		}
		values[i] = known.count
	}
	return nil
}

// countOf returns a sample's count in a row.
func countOf(cells []store.Cell, sample uint32) uint32 {
	i, ok := slices.BinarySearchFunc(cells, sample, func(c store.Cell, sample uint32) int { return cmp.Compare(c.Sample, sample) })
	if !ok {
		return 0
	}
	return cells[i].Count
}
