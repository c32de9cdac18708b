package set

import (
	"math"
	"slices"

	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// crowd is how many k-mers of no use a table may hold, beyond as many as it has of use.
const crowd = 32 << 10

// combiner applies the operation to one partition. It is given the inputs in
// order, and keeps k-mers in the order first seen, which is that of their
// sequences.
type combiner struct {
	*plan
	table  intern.Table
	strict *cutter // with the entropy filter; nil if the inputs have all passed it

	// By the k-mer's number. After finish, kmers and values are the result.
	kmers  []uint64
	values []uint32 // a count, a row of distinct, or a node of tree; 0 to drop it
	seen   []uint32 // in how many samples, or for Intersect in how many other inputs
	places []uint64 // where it was first seen; empty unless the partition is divided

	kept     int    // the k-mers numbered below this can be in the result
	distinct rowSet // the rows of the inputs, as the result will have them
	tree     tree

	// By row of the current input: what stands for it, and how many samples it has.
	meanings, widths []uint32

	list      []uint64 // k-mers outside the table
	ids       []uint32
	read      uint64 // k-mers of the inputs
	saturated bool
}

func newCombiner(p *plan) *combiner {
	c := &combiner{plan: p}
	if p.refilter {
		c.strict = newCutter(p.header.Params)
	}
	return c
}

// reset starts a partition for which the inputs have the given k-mers in all.
func (c *combiner) reset(kmers int64) {
	// The last partition tells how much the inputs share.
	expected := kmers / int64(len(c.sources))
	if c.read > 0 {
		expected = kmers * int64(len(c.table.Keys)) / int64(c.read)
	}
	c.table.Reset(int(min(kmers, expected)))
	c.distinct.Reset()
	c.tree.reset()
	c.places = c.places[:0]
	c.list, c.values, c.seen, c.kept, c.read = c.list[:0], c.values[:0], c.seen[:0], 0, 0
}

// held returns the bytes that the partition takes so far.
func (c *combiner) held() int64 {
	kmers := int64(len(c.places))*placeBytes + int64(max(len(c.table.Keys), len(c.values)))*kmerBytes
	tree := int64(len(c.tree.nodes))*nodeBytes + int64(len(c.tree.steps.Keys))*intern.BytesPerKey
	rows := int64(c.distinct.Len())*rowBytes + int64(len(c.distinct.Elements))*cellBytes
	return ownBytes + kmers + tree + rows
}

// useRows works out what each row of the input's next k-mers stands for.
func (c *combiner) useRows(s *source, rows *record.Rows) {
	c.meanings, c.widths = mem.Resize(c.meanings, rows.Len()+1), mem.Resize(c.widths, rows.Len()+1)
	for number := uint32(1); int(number) <= rows.Len(); number++ {
		row := rows.Row(number)
		c.widths[number] = uint32(len(row))
		if !c.header.Rows || c.Operation != Merge && s.number > 0 {
			c.meanings[number] = c.reduce(row)
			continue
		}
		for i := 0; c.header.Presence && i < len(row); i++ {
			row[i].Count = 1
		}
		if c.Operation == Filter {
			row = c.columns.apply(row)
		}
		c.meanings[number] = c.distinct.number(row)
	}
}

// reduce returns the one count that stands for a row.
func (c *combiner) reduce(row []record.Cell) uint32 {
	least, most, sum := uint32(math.MaxUint32), uint32(0), uint64(0)
	for _, cell := range row {
		least, most, sum = min(least, cell.Count), max(most, cell.Count), sum+uint64(cell.Count)
	}
	switch c.Counts {
	case Min:
		return least
	case Max:
		return most
	case Samples:
		return uint32(len(row))
	}
	c.saturated = c.saturated || sum > math.MaxUint32 && !c.header.Rows
	return uint32(min(sum, math.MaxUint32))
}

// add takes some k-mers of an input. It overwrites their values.
func (c *combiner) add(s *source, kmers []uint64, values []uint32) {
	c.read += uint64(len(kmers))
	ids := c.number(s, kmers)
	c.countSamples(s, ids, values)
	if s.Rows {
		for i, number := range values {
			values[i] = c.meanings[number]
		}
	} else if c.Counts == Samples || c.header.Presence {
		for i := range values {
			values[i] = 1
		}
	}
	switch {
	case c.Operation == Merge:
		c.tree.extend(s, c.values, ids, values)
	case c.Operation == Filter:
		c.values = append(mem.Grow(c.values, len(values)), values...)
	case s.number == 0:
		for i, id := range ids {
			c.values[id] = values[i]
		}
	case c.Operation == Diff:
		c.remove(ids, values)
	default:
		c.fold(ids, values)
	}
}

// notePlaces follows add, with the places of the same k-mers.
func (c *combiner) notePlaces(places []uint64) {
	c.places = mem.Grow(c.places, len(places))
	for i, place := range places {
		if next := len(c.places); c.Operation == Filter || int(c.ids[i]) == next && next < c.kept {
			c.places = append(c.places, place)
		}
	}
}

// number returns the numbers of the k-mers, and makes room for the new ones.
func (c *combiner) number(s *source, kmers []uint64) []uint32 {
	if c.Operation == Filter {
		c.list = append(mem.Grow(c.list, len(kmers)), kmers...)
		return nil
	}
	c.ids = mem.Resize(c.ids, len(kmers))
	if s.number == 0 || c.Operation == Union || c.Operation == Merge {
		c.table.Add(kmers, c.ids)
		c.kept = len(c.table.Keys)
		c.makeRoom(c.kept)
		return c.ids
	}
	// No new k-mer can be in the result. They all share one spare number, and
	// leave the table whenever they come to crowd it.
	if len(c.table.Keys) > 2*c.kept+crowd {
		c.list = append(mem.Grow(c.list[:0], c.kept), c.table.Keys[:c.kept]...)
		c.table.Reset(2*c.kept + crowd)
		for part := range slices.Chunk(c.list, len(c.ids)) {
			c.table.Add(part, c.ids)
		}
	}
	c.table.Add(kmers, c.ids)
	for i, id := range c.ids {
		c.ids[i] = min(id, uint32(c.kept))
	}
	c.makeRoom(c.kept + 1)
	return c.ids
}

// makeRoom extends values and seen with zeros.
func (c *combiner) makeRoom(n int) {
	old := len(c.values)
	c.values, c.seen = mem.Grow(c.values, n-old)[:n], mem.Grow(c.seen, n-old)[:n]
	clear(c.values[old:])
	clear(c.seen[old:])
}

// countSamples comes before the values are given their meaning.
func (c *combiner) countSamples(s *source, ids, values []uint32) {
	bounded := c.MinSamples > 1 || c.MaxSamples > 0
	if bounded && s.Rows {
		for i, id := range ids {
			c.seen[id] += c.widths[values[i]]
		}
	} else if bounded || c.Operation == Intersect && s.number > 0 {
		for _, id := range ids {
			c.seen[id]++
		}
	}
}

// fold joins an input's counts to those so far, which are 0 for a new k-mer.
func (c *combiner) fold(ids, counts []uint32) {
	totals, counts := c.values, counts[:len(ids)]
	switch c.Counts {
	case Sum, Samples:
		var over uint64
		for i, id := range ids {
			sum := uint64(totals[id]) + uint64(counts[i])
			totals[id] = uint32(min(sum, math.MaxUint32))
			carry, stillKept := sum>>32, uint64(mem.Bit(int(id) < c.kept))
			over |= carry & stillKept
		}
		c.saturated = c.saturated || over != 0
	case Min:
		for i, id := range ids {
			totals[id] = min(totals[id]-1, counts[i]-1) + 1 // the 0 of a new k-mer wraps to the greatest
		}
	case Max:
		for i, id := range ids {
			totals[id] = max(totals[id], counts[i])
		}
	case First:
		for i, id := range ids {
			ifNew := -uint32(mem.Bit(totals[id] == 0))
			totals[id] |= counts[i] & ifNew
		}
	}
}

// remove takes an input's k-mers, or only their counts, from the first's.
func (c *combiner) remove(ids, counts []uint32) {
	all := -uint32(mem.Bit(!c.Subtract))
	for i, id := range ids {
		c.values[id] -= min(c.values[id], counts[i]|all)
	}
}
