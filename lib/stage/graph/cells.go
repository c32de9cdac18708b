package graph

import (
	"obikmer/lib/internal/run/debruijn"
	"obikmer/lib/internal/sys/mem"
)

// graphBytes of runs make a graph that fits a second-level cache.
const graphBytes = 12 << 10

// cells holds the runs of a bucket by cell. No node lies in two, so a few at a time make a graph.
type cells struct {
	coding
	loaded []byte
	data   []byte // slack follows each cell
	all    [1 << cellBits]cell
}

type cell struct{ start, end, runs, kmers int }

// measure counts what the loaded runs have for each cell, and returns the most that one graph will need.
func (c *cells) measure() (need int64) {
	c.all = [1 << cellBits]cell{}
	for data := c.loaded; len(data) > 0; {
		r, own := runAt(data), &c.all[data[cellAt]]
		size := c.runSize(r)
		own.end, own.runs, own.kmers = own.end+size, own.runs+1, own.kmers+r.kmers()
		data = data[size:]
	}
	start := 0
	for i := range c.all {
		own := &c.all[i]
		own.start, own.end = start, start+own.end
		start = own.end + slack
	}
	for rest := c.all[:]; len(rest) > 0; {
		n, sum := nextGraph(rest)
		need = max(need, 8*int64(sum.runs)+debruijn.NeedInPlace(4*int64(sum.end-sum.start), int64(sum.runs), int64(sum.kmers)))
		rest = rest[n:]
	}
	return need
}

// sort follows measure, and fills data.
func (c *cells) sort() {
	c.data = mem.Resize(c.data, c.all[len(c.all)-1].end+slack)
	var next [1 << cellBits]int
	for i := range next {
		next[i] = c.all[i].start
	}
	for data, to := c.loaded, c.data; len(data) > 0; {
		size, at := c.runSize(runAt(data)), &next[data[cellAt]]
		copyShort(to[*at:], data[:size])
		*at += size
		data = data[size:]
	}
}

func (c *cells) release() {
	mem.Release(c.loaded)
	mem.Release(c.data)
	c.loaded, c.data = nil, nil
}

// nextGraph returns how many of the first cells make one, and what they have together.
func nextGraph(cells []cell) (n int, sum cell) {
	sum.start = cells[0].start
	for bytes := 0; n < len(cells) && bytes < graphBytes; n++ {
		own := cells[n]
		sum.end, sum.runs, sum.kmers = own.end, sum.runs+own.runs, sum.kmers+own.kmers
		bytes += own.end - own.start
	}
	return n, sum
}
