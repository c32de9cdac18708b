package graph

import (
	"obikmer/lib/internal/run/debruijn"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
)

// A bucket that is too large is divided into 2^divideBits, up to maxDepth times.
const (
	divideBits = 5
	maxDepth   = 6
)

// compact turns the runs of each bucket into pieces, and gives them to the glue.
func (b *builder) compact(runs *buckets, g *glue) error {
	return b.each(len(runs.lists), schedule.Plan{NewWorker: func() schedule.Worker {
		c := &compactor{builder: b, cells: cells{coding: b.coding}, graph: debruijn.New(b.coding.k), filer: g.newFiler(0)}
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

	cells cells
	data  []byte // the graph's text: the runs of some cells
	runs  []place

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
	need, room := 2*bytes, c.job.Memory/4*3
	if need <= room && 4*bytes <= debruijn.MaxKmers {
		if c.cells.loaded, err = runs.load(i, c.cells.loaded); err != nil {
			return err
		}
		need += c.cells.measure()
	}
	if need > room || 4*bytes > debruijn.MaxKmers {
		if depth == maxDepth {
			return c.fit(c.job, 2*max(need, c.job.Memory))
		}
		c.cells.release()
		return c.divide(runs, i, depth+1)
	}
	runs.empty(i)
	c.cells.sort()
	c.graph.Allow(min(c.job.Memory/4, room-need))
	for rest := c.cells.all[:]; len(rest) > 0 && err == nil; {
		n, sum := nextGraph(rest)
		err = c.solveCells(rest[:n], sum)
		rest = rest[n:]
	}
	return err
}

// solveCells makes the pieces of some cells.
func (c *compactor) solveCells(some []cell, sum cell) error {
	c.data, c.runs = c.cells.data[sum.start:sum.end], mem.Resize(c.runs, sum.runs)
	c.graph.Reset()
	c.graph.Borrow(c.data)
	runs, before := c.runs, 0
	for _, own := range some {
		offset := own.start - sum.start
		for i := range runs[:own.runs] {
			r := runAt(c.data[offset:])
			c.graph.AddInPlace(4*(offset+runHeader), r.kmers(), r.open())
			runs[i] = place{uint32(offset), uint32(before)}
			offset, before = offset+c.coding.runSize(r), before+r.kmers()
		}
		runs = runs[own.runs:]
	}
	return c.graph.Unitigs(c.makePiece)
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
		for j := range r.counts() {
			counts = append(counts, c.coding.sum(data, j, 1))
		}
		router.add(data, 4*runHeader, r.kmers(), r.open(), data[c.coding.samplesAt(r):c.coding.countsAt(r)], counts)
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
	p.kmers, p.count, p.open, p.body, p.long = c.text.Len()-uint64(c.coding.k)+1, 0, c.graph.Open(unitig), c.text.Bytes(), false

	// The two pieces that share a k-mer start with opposite strands of it. That
	// which has A or C as its middle base counts it.
	middle := uint64(c.coding.k / 2)
	isGOrT := func(base uint64) uint32 { return uint32(p.body[base/4]>>(7-base%4*2)) & 1 }
	skipFirst := uint32(p.open&debruijn.OpenFirst) & isGOrT(middle)
	skipLast := uint32(p.open/debruijn.OpenLast) &^ isGOrT(p.kmers-1+middle)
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
	if p.wide() {
		c.coding.findStarts(p)
	}
	if p.kmers >= longBases {
		splicer := &c.filer.splicer
		splicer.begin()
		splicer.add(p, false, 0, c.text.Len())
		if err := splicer.end(p); err != nil {
			return err
		}
	}
	return c.filer.file(p)
}
