package query

import (
	"strconv"
)

// totalsAnswer is the report Totals.
type totalsAnswer struct{ tally }

func (a *totalsAnswer) end(out *output, p *piece) error {
	row := appendID(out.text, p)
	row = appendColumn(row, p.length())
	row = appendColumn(row, a.kmers)
	row = a.all.append(row)
	a.drain(func(first, end int, h hits) {
		for ; first < end && a.several(); first++ {
			row = h.append(row)
		}
	})
	out.text = append(row, '\n')
	return nil
}

// append appends the columns found and mean_count. The mean is rounded to two
// decimals, half up.
func (h hits) append(row []byte) []byte {
	if h.found == 0 {
		return append(row, "\t0\t0.00"...)
	}
	n := h.found
	hundredths := h.sum/n*100 + (h.sum%n*200+n)/(2*n)
	row = appendColumn(appendColumn(row, h.found), hundredths/100)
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
