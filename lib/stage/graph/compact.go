package graph

import (
	"obikmer/lib/internal/run/debruijn"
	"obikmer/lib/internal/run/hashsort"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
)

// A bucket that is too large is divided into 2^divideBits, up to maxDepth times.
const (
	divideBits = 5
	maxDepth   = 6
)

// graphBytes of runs make a graph that fits a second-level cache.
const graphBytes = 12 << 10

// compact turns the runs of each bucket into pieces, and gives them to the glue.
func (b *builder) compact(runs *buckets, g *glue) error {
	return b.each(len(runs.lists), schedule.Plan{NewWorker: func() schedule.Worker {
		c := &compactor{builder: b, graph: debruijn.New(b.coding.k), filer: g.newFiler(0)}
		return func(job *schedule.Job) error {
			c.job = job
			return c.filer.work(func() error { return c.solve(runs, job.Task, 0) })
		}
	}}, true)
}

// compactor is a worker.
type compactor struct {
	*builder
	job   *schedule.Job
	filer *filer
	graph *debruijn.Graph

	loaded        []byte    // a bucket's runs
	listed, order []located // as they lie, and by cell
	data          []byte    // those of some cells, which are the graph's text
	runs          []place

	text  debruijn.Speller
	piece piece
}

// place is where a run lies in the data, and how many k-mers come before it.
type place struct{ offset, before uint32 }

// solve empties a bucket. A quarter of the job's memory is left for dividing it.
func (c *compactor) solve(runs *buckets, i, depth int) (err error) {
	items, bytes := runs.size(i)
	if items == 0 || c.job.Context().Err() != nil {
		return c.job.Context().Err()
	}
	mostKmers := 4*(bytes-items*int64(runHeader+c.coding.sampleBytes+1)) - items*int64(c.coding.k-1)
	need := 2*bytes + 24*items + debruijn.NeedInPlace(4*bytes, items, mostKmers)
	if need > c.job.Memory/4*3 || 4*bytes > debruijn.MaxKmers {
		if depth == maxDepth {
			return c.fit(c.job, 2*max(need, c.job.Memory))
		}
		return c.divide(runs, i, depth+1)
	}
	if c.loaded, err = runs.load(i, c.loaded); err != nil {
		return err
	}
	runs.empty(i)
	c.graph.Allow(min(c.job.Memory/4, c.job.Memory/4*3-need))
	c.sortByCell(int(items))
	for order := c.order; len(order) > 0 && err == nil; {
		order = order[c.gather(order):]
		err = c.graph.Unitigs(c.makePiece)
	}
	return err
}

// located is a run of the loaded bucket.
type located struct {
	offset     uint32
	size, cell uint16
}

// sortByCell lists the runs of the loaded bucket in order.
func (c *compactor) sortByCell(items int) {
	c.listed, c.order = mem.Resize(c.listed, items), mem.Resize(c.order, items)
	var next [1 << cellBits]uint32
	listed, order, offset := c.listed, c.order, 0
	for i := range listed {
		header := c.loaded[offset:][:runHeader]
		size, cell := c.coding.runSize(runAt(header)), header[cellAt]
		listed[i] = located{uint32(offset), uint16(size), uint16(cell)}
		next[cell]++
		offset += size
	}
	hashsort.Starts(next[:])
	for _, r := range listed {
		order[next[uint8(r.cell)]] = r
		next[uint8(r.cell)]++
	}
}

// gather makes the graph of the first runs, as many whole cells as take about graphBytes, and returns how many.
func (c *compactor) gather(order []located) (n int) {
	c.graph.Reset()
	from, data, before := c.loaded[:len(c.loaded)+slack], c.data[:0], 0
	c.runs = c.runs[:0]
	for ; n < len(order) && (len(data) < graphBytes || order[n].cell == order[n-1].cell); n++ {
		source, offset, size := from[order[n].offset:], len(data), int(order[n].size)
		data = mem.Grow(data, size+slack)[:offset+size]
		copyShort(data[offset:offset+size+slack], source[:size])
		r := runAt(source)
		c.graph.AddInPlace(4*(offset+runHeader), r.kmers(), r.open())
		c.runs = append(mem.Grow(c.runs, 1), place{uint32(offset), uint32(before)})
		before += r.kmers()
	}
	c.data = data
	c.graph.Borrow(data)
	return n
}

// divide routes a bucket's runs into smaller ones, and solves those.
func (c *compactor) divide(runs *buckets, i, depth int) error {
	parts, router := newBuckets(c.file, 1<<divideBits, c.job.Memory/8>>(depth-1), 1), newRouter(c.coding, depth, divideBits)
	router.to = parts.hire()
	var counts []uint64
	size := 2 * c.coding.runSize(newRun(maxRunKmers, 0, 3, true))
	err := runs.lists[i].tape.Feed(make([]byte, size, size+slack), func(data []byte) (used int, _ error) {
		if len(data) < runHeader || len(data) < c.coding.runSize(runAt(data)) {
			return 0, c.job.Context().Err()
		}
		r := runAt(data)
		counts = counts[:0]
		for j := range r.kmers() {
			counts = append(counts, c.coding.sum(data, j, 1))
		}
		router.add(data, 4*runHeader, r.open(), data[c.coding.samplesAt(r):c.coding.countsAt(r)], counts)
		return c.coding.runSize(r), nil
	})
	router.flush()
	runs.empty(i)
	err = firstError(err, router.to.dismiss(), parts.seal())
	for part := 0; part < len(parts.lists) && err == nil; part++ {
		err = c.solve(parts, part, depth)
	}
	return err
}

// makePiece files a unitig of the bucket's graph.
func (c *compactor) makePiece(unitig []debruijn.Stretch) error {
	p := &c.piece
	c.graph.Spell(&c.text, unitig)
	p.kmers, p.count, p.open, p.body = c.text.Len()-uint64(c.coding.k)+1, 0, c.graph.Open(unitig), c.text.Bytes()
	c.coding.findStarts(p)

	// The two pieces that share a k-mer start with opposite strands of it. That with the smaller counts it.
	skipFirst := uint32(p.open&debruijn.OpenFirst) & uint32(mem.Bit(c.coding.reverse(p.starts[0]) < p.starts[0]))
	skipLast := uint32(p.open/debruijn.OpenLast) & uint32(mem.Bit(c.coding.reverse(p.starts[1]) < p.starts[1]))
	last := len(unitig) - 1
	unitig[0] = unitig[0].Part(skipFirst, unitig[0].Kmers()-skipFirst)
	unitig[last] = unitig[last].Part(0, unitig[last].Kmers()-skipLast)
	for i, s := range unitig {
		where := c.runs[s.Sequence]
		data := c.data[where.offset:]
		if p.count += c.coding.sum(data, int(s.Number-where.before), int(s.Kmers())); c.coding.sampleBytes == 0 {
			continue
		}
		samples := data[c.coding.samplesAt(runAt(data)):][:c.coding.sampleBytes]
		if i == 0 {
			p.samples = append(p.samples[:0], samples...)
		}
		intersect(p.samples, samples)
	}
	return c.filer.file(p)
}
