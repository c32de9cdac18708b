package set

import (
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// emitter writes a partition's result.
type emitter struct {
	cutter   *cutter
	numberer rowNumberer
}

func (e *emitter) emit(sink *schedule.Sink, c *combiner) {
	if c.header.Rows {
		e.numberer.renumber(c, 0, sink.Row)
	}
	e.writeRecords(sink, c.kmers, c.values, 0)
}

// writeRecords writes k-mers until no more than keep are left, and returns how many it wrote.
func (e *emitter) writeRecords(sink *schedule.Sink, kmers []uint64, values []uint32, keep int) (done int) {
	for len(kmers)-done > keep && sink.Err() == nil {
		taken := e.cutter.cut(kmers[done:])
		bases, values := e.cutter.packed(), values[done:]
		for _, p := range e.cutter.pieces {
			sink.CanonicalRecord(bases, int(p.start), int(p.kmers), 1, values[p.first:][:p.kmers])
		}
		done += taken
	}
	return done
}

// rowNumberer numbers the rows of a result in the order of their first use.
type rowNumberer struct {
	numbers []uint32 // by value; 0 until it is met
	row     []record.Cell
}

// renumber replaces the values by numbers that follow last, gives write the row
// of each, and returns the new last.
func (n *rowNumberer) renumber(c *combiner, last uint32, write func([]record.Cell)) uint32 {
	n.numbers = mem.Resize(n.numbers, c.rowBound())
	clear(n.numbers)
	for i, value := range c.values {
		if n.numbers[value] == 0 {
			last++
			n.numbers[value], n.row = last, c.row(n.row, value)
			write(n.row)
		}
		c.values[i] = n.numbers[value]
	}
	return last
}
