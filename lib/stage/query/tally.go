package query

import (
	"iter"
	"math/bits"
	"strconv"

	"obikmer/lib/internal/store"
)

// hits is how many k-mers were found, and the sum of their counts.
type hits struct {
	found int64
	sum   uint64
}

// tally adds up the hits of one sequence, in all and by sample. Its cost
// follows the samples that are hit, not the samples there are.
type tally struct {
	*job
	kmers    int64
	all      hits
	bySample []hits
	touched  []uint64 // a bit for each sample with hits
	cells    []store.Cell
}

func (j *job) newTally() tally {
	return tally{job: j, bySample: make([]hits, len(j.samples)), touched: make([]uint64, (len(j.samples)+63)/64)}
}

func (t *tally) add(_ *output, p *piece) (err error) {
	t.kmers += p.kmers
	t.all.found += p.found
	if p.found == 0 {
		return nil
	}
	if !t.collection.Rows {
		t.all.sum += p.sum
		t.bySample[0], t.touched[0] = t.all, 1
		return nil
	}
	for _, run := range p.ownRuns() {
		for values := p.valuesOf(run); len(values) > 0; {
			n, row := leadingEqual(values), values[0]
			if values = values[n:]; row == 0 {
				continue
			}
			if t.cells, err = t.collection.AppendRow(t.cells[:0], t.partitionOf(run), row); err != nil {
				return err
			}
			for _, cell := range t.cells {
				h, sum := &t.bySample[cell.Sample], uint64(n)*uint64(cell.Count)
				h.found += int64(n)
				h.sum += sum
				t.all.sum += sum
				t.touched[cell.Sample/64] |= 1 << (cell.Sample % 64)
			}
		}
	}
	return nil
}

// hit yields the samples with hits, in order.
func (t *tally) hit() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, word := range t.touched {
			for ; word != 0; word &= word - 1 {
				if !yield(64*i + bits.TrailingZeros64(word)) {
					return
				}
			}
		}
	}
}

func (t *tally) reset() {
	for sample := range t.hit() {
		t.bySample[sample] = hits{}
	}
	clear(t.touched)
	t.kmers, t.all = 0, hits{}
}

// totalsAnswer is the report Totals.
type totalsAnswer struct{ tally }

func (a *totalsAnswer) end(out *output, p *piece) error {
	row := appendID(out.text, p)
	row = appendColumn(row, p.length())
	row = appendColumn(row, a.kmers)
	row = a.all.append(row)
	if a.collection.Rows {
		for _, h := range a.bySample {
			row = h.append(row)
		}
	}
	out.text = append(row, '\n')
	a.reset()
	return nil
}

// append appends the columns found and mean_count. The mean is rounded to two
// decimals, half up.
func (h hits) append(row []byte) []byte {
	if h.found == 0 {
		return append(row, "\t0\t0.00"...)
	}
	n := uint64(h.found)
	hundredths := h.sum/n*100 + (h.sum%n*200+n)/(2*n)
	row = appendColumn(appendColumn(row, h.found), int64(hundredths/100))
	return append(row, '.', '0'+byte(hundredths/10%10), '0'+byte(hundredths%10))
}

func appendColumn(row []byte, n int64) []byte { return strconv.AppendInt(append(row, '\t'), n, 10) }

// appendID appends a record's name or, if it has none, its number in its file.
func appendID(row []byte, p *piece) []byte {
	if name := p.chunk.Name(p.record); len(name) > 0 {
		return append(row, name...)
	}
	return strconv.AppendInt(row, p.chunk.Number+int64(p.record), 10)
}
