package set

import (
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// finish leaves the result in kmers and values.
func (c *combiner) finish() {
	kmers, values := c.table.Keys[:c.kept], c.values
	whole := false // every k-mer is in the result
	switch {
	case c.Operation == Filter:
		if kmers = c.list; !c.header.Rows {
			keepBetween(values, values, c.MinCount, upper(c.MaxCount))
		}
	case c.Operation == Intersect:
		keepBetween(values, c.seen, uint32(len(c.sources)-1), upper(0))
	case c.MinSamples > 1 || c.MaxSamples > 0:
		keepBetween(values, c.seen, c.MinSamples, upper(c.MaxSamples))
	default:
		whole = c.Operation != Diff
	}
	c.kmers, c.values = kmers, values
	if !whole || c.header.Presence && !c.header.Rows {
		c.sweep()
	}
	if c.strict != nil {
		c.strict.filter(c.kmers, c.values)
		c.sweep()
	}
}

// sweep removes the k-mers whose value is 0. Without counts, the others get 1.
func (c *combiner) sweep() {
	left := c.places[:0]
	for i, place := range c.places {
		if c.values[i] != 0 {
			left = append(left, place)
		}
	}
	c.places = left

	kmers, values, most, n := c.kmers, c.values, upper(0), 0
	if c.header.Presence && !c.header.Rows {
		most = 1
	}
	for i, x := range kmers {
		value := values[i]
		kmers[n], values[n] = x, min(value, most)
		n += mem.Bit(value != 0)
	}
	c.kmers, c.values = kmers[:n], values[:n]
}

// keepBetween clears the values whose measure is outside least to most.
func keepBetween(values, measures []uint32, least, most uint32) {
	for i, measure := range measures {
		values[i] &= -uint32(mem.Bit(measure-least <= most-least))
	}
}

// rowBound returns a number above all values of a result with rows.
func (c *combiner) rowBound() int { return max(len(c.tree.nodes), c.distinct.Len()+1) }

// row overwrites dst with the cells that a value stands for.
func (c *combiner) row(dst []record.Cell, value uint32) []record.Cell {
	if c.Operation == Merge {
		return c.tree.row(dst, value, c.sources, &c.distinct)
	}
	return append(dst[:0], c.distinct.List(value)...)
}

// eachRow gives fn the distinct rows of a result, and how many k-mers have each.
func (c *combiner) eachRow(fn func(row []record.Cell, kmers uint64)) {
	c.ids = mem.Resize(c.ids, c.rowBound())
	uses := c.ids
	clear(uses)
	for _, value := range c.values {
		uses[value]++
	}
	var row []record.Cell
	for value, kmers := range uses {
		if kmers > 0 {
			row = c.row(row, uint32(value))
			fn(row, uint64(kmers))
		}
	}
}
