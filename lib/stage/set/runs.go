package set

import (
	"bufio"
	"context"
	"io"
	"math"

	"obikmer/lib/internal/run/distinct"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// A run is a tape with part of a partition's result: entries by ascending place.
// In a result with rows, a value is the number of a row on one tape that all
// runs share, where equal rows of different runs are still apart.

const runBuffer = 1024 * entryBytes

// runWriter makes the runs of one partition.
type runWriter struct {
	pool     *spill.Pool
	rows     *spill.Tape // each follows its length
	rowCount uint32
	numberer rowNumberer
	buf      []byte
}

func newRunWriter(pool *spill.Pool) *runWriter { return &runWriter{pool: pool, rows: pool.NewTape()} }

// write returns the run of a combiner's result.
func (w *runWriter) write(c *combiner) (run *spill.Tape, err error) {
	if c.header.Rows {
		w.rowCount = w.numberer.renumber(c, w.rowCount, func(row []record.Cell) {
			w.buf = record.AppendRow(append(w.buf[:0], 0, 0, 0, 0), row, false)
			if le.PutUint32(w.buf, uint32(len(w.buf)-4)); err == nil {
				_, err = w.rows.Write(w.buf)
			}
		})
	}
	run = w.pool.NewTape()
	out := bufio.NewWriterSize(run, runBuffer)
	for i, x := range c.kmers {
		out.Write(appendEntry(out.AvailableBuffer(), c.places[i], x, c.values[i]))
	}
	if err != nil {
		return nil, err
	}
	return run, out.Flush()
}

// cursor reads a run.
type cursor struct {
	from *spill.Reader
	buf  []byte
	rest entry
}

// place returns that of the next entry, and after the last the highest of all.
func (c *cursor) place() (uint64, error) {
	if len(c.rest) == 0 {
		n, err := c.from.Read(c.buf)
		if err == io.EOF {
			return math.MaxUint64, nil
		} else if err != nil {
			return 0, err
		}
		c.rest = c.buf[:n]
	}
	return c.rest.place(), nil
}

// merge empties some runs into one.
func (w *runWriter) merge(ctx context.Context, runs []*spill.Tape) (merged *spill.Tape, err error) {
	const noneLeft = math.MaxUint64 >> maxSplitBits
	cursors, heads := make([]cursor, len(runs)), make([]uint64, len(runs)) // a place, then the run
	advance := func(i uint64) error {
		place, err := cursors[i].place()
		heads[i] = place<<maxSplitBits | i
		return err
	}
	for i, run := range runs {
		defer run.Reset()
		cursors[i] = cursor{from: run.NewReader(), buf: make([]byte, runBuffer)}
		if err := advance(uint64(i)); err != nil {
			return nil, err
		}
	}
	merged = w.pool.NewTape()
	out := bufio.NewWriterSize(merged, runBuffer)
	for err == nil {
		least := uint64(math.MaxUint64)
		for _, head := range heads {
			least = min(least, head)
		}
		if least>>maxSplitBits == noneLeft {
			return merged, out.Flush()
		}
		i := least % (1 << maxSplitBits)
		out.Write(cursors[i].rest[:entryBytes])
		cursors[i].rest = cursors[i].rest[entryBytes:]
		if err = advance(i); err == nil && out.Available() == 0 {
			err = ctx.Err()
		}
	}
	return nil, err
}

// eachEntry gives fn those of a run.
func (d *division) eachEntry(run *spill.Tape, fn func(entry) error) error {
	return run.Feed(make([]byte, runBuffer), func(data []byte) (int, error) {
		for e := entry(data); len(e) > 0; e = e[entryBytes:] {
			if err := fn(e); err != nil {
				return 0, err
			}
		}
		return len(data), d.job.Context().Err()
	})
}

// emitRun writes the run of the whole partition, as emit would.
func (d *division) emitRun(run *spill.Tape) (err error) {
	var numbers []uint32
	if d.header.Rows {
		if numbers, err = d.emitRows(run); err != nil {
			return err
		}
	}
	sink := d.job.Sink
	kmers, values := make([]uint64, 0, 4*lookahead), make([]uint32, 0, 4*lookahead)
	err = d.eachEntry(run, func(e entry) error {
		value := e.value()
		if d.header.Rows {
			value = numbers[value]
		}
		if kmers, values = append(kmers, e.kmer()), append(values, value); len(kmers) == cap(kmers) {
			taken := d.emitter.writeRecords(sink, kmers, values, lookahead)
			kmers, values = append(kmers[:0], kmers[taken:]...), append(values[:0], values[taken:]...)
		}
		return sink.Err()
	})
	d.emitter.writeRecords(sink, kmers, values, 0)
	return err
}

// emitRows writes the distinct rows in the order of their first use, and returns
// the stream's number for each value. They must fit in memory, if only as coded,
// as they must in any program that reads the stream.
func (d *division) emitRows(run *spill.Tape) ([]uint32, error) {
	table, numbers, err := d.distinctRows()
	if err != nil {
		return nil, err
	}
	written, count, decoded := make([]uint32, table.Len()+1), uint32(0), &d.reader.rows
	err = d.eachEntry(run, func(e entry) error {
		row := numbers[e.value()]
		if written[row] != 0 {
			return nil
		}
		decoded.Reset()
		if err := decoded.Decode(table.List(row), len(d.header.Samples), false); err != nil {
			return err
		}
		count++
		written[row] = count
		d.job.Sink.Row(decoded.Row(1))
		return nil
	})
	for value, row := range numbers {
		numbers[value] = written[row]
	}
	return numbers, err
}

// distinctRows empties the tape of rows into a table, and returns each one's number there.
func (d *division) distinctRows() (table distinct.Lists[byte], numbers []uint32, err error) {
	w := d.result
	defer w.rows.Reset()
	from, numbers := bufio.NewReaderSize(w.rows.NewReader(), runBuffer), []uint32{0}
	for range w.rowCount {
		var size [4]byte
		if _, err := io.ReadFull(from, size[:]); err != nil {
			return table, nil, err
		}
		w.buf = mem.Resize(w.buf, int(le.Uint32(size[:])))
		if _, err := io.ReadFull(from, w.buf); err != nil {
			return table, nil, err
		}
		number, _ := table.Add(w.buf)
		numbers = append(mem.Grow(numbers, 1), number)
		if held := int64(8*len(numbers) + table.Len()*distinct.BytesPerList + len(table.Elements)*3/2); held > d.job.Memory {
			return table, nil, d.job.Fit(int64(w.rowCount)*(8+distinct.BytesPerList) + w.rows.Len()*3/2 + 8)
		}
	}
	return table, numbers, nil
}
