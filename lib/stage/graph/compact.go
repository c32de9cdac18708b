package graph

import (
	"errors"
	"io"

	"obikmer/lib/internal/dna/packed"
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
	buf   []byte

	sums    []uint64 // of the counts of the graph's k-mers before each
	runOf   []uint32 // by k-mer, if there are samples
	samples []byte   // by run

	text  packed.Text
	piece piece
}

// errTooLarge stops the loading of a bucket.
var errTooLarge = errors.New("too large")

// solve empties a bucket.
func (c *compactor) solve(runs *buckets, i, depth int) error {
	if items, _ := runs.size(i); items == 0 {
		return nil
	}
	err := c.load(runs, i)
	if err == errTooLarge {
		return c.divide(runs, i, depth+1)
	}
	if runs.empty(i); err != nil {
		return err
	}
	return c.graph.Unitigs(c.makePiece)
}

// eachRuns passes fn the bucket's bytes in turn. It decodes runs while more than spare bytes are left.
func (c *compactor) eachRuns(runs *buckets, i int, fn func(data []byte, spare int) (rest []byte, err error)) error {
	most, reader, kept := c.coding.maxRunSize(), runs.lists[i].tape.NewReader(), 0
	c.buf = mem.Resize(c.buf, 4*most+slack)[:4*most]
	for c.job.Context().Err() == nil {
		n, err := reader.Read(c.buf[kept:])
		if err != nil && err != io.EOF {
			return err
		}
		if kept+n < len(c.buf) {
			_, err := fn(c.buf[:kept+n], 0)
			return err
		}
		rest, err := fn(c.buf, most)
		if err != nil {
			return err
		}
		kept = copy(c.buf, rest)
	}
	return c.job.Context().Err()
}

// need returns the bytes that the graph will take.
func (c *compactor) need() int64 {
	runs, kmers := c.graph.Size()
	return debruijn.Need(c.coding.k, runs, kmers) + 8*kmers + 4*int64(len(c.runOf)) + int64(len(c.samples))
}

// load fills the graph. A quarter of the job's memory is left for dividing.
func (c *compactor) load(runs *buckets, i int) error {
	c.graph.Reset()
	c.sums, c.runOf, c.samples = append(c.sums[:0], 0), c.runOf[:0], c.samples[:0]
	err := c.eachRuns(runs, i, func(data []byte, spare int) ([]byte, error) {
		for len(data) > spare {
			var r run
			var bases []byte
			r, bases, c.sums, data = c.coding.nextRun(data, mem.Grow(c.sums, maxRunKmers))
			c.graph.Add(bases, 0, r.kmers, r.open)
			if size := len(r.samples); size > 0 {
				c.runOf = mem.Grow(c.runOf, r.kmers)
				for range r.kmers {
					c.runOf = append(c.runOf, uint32(len(c.samples)/size))
				}
				c.samples = append(mem.Grow(c.samples, size), r.samples...)
			}
		}
		if c.need() > c.job.Memory/4*3 || c.graph.Bases() > debruijn.MaxBases/2 {
			return nil, errTooLarge
		}
		return data, nil
	})
	sum := uint64(0)
	for i, count := range c.sums {
		sum += count
		c.sums[i] = sum
	}
	return err
}

// divide routes a bucket's runs into smaller ones, and solves those.
func (c *compactor) divide(runs *buckets, i, depth int) error {
	if depth > maxDepth {
		return c.fit(c.job, 2*max(c.job.Memory, c.need()))
	}
	parts, router := newBuckets(c.file, 1<<divideBits, c.job.Memory/8>>(depth-1), 1), newRouter(c.coding, depth, divideBits)
	router.to = parts.hire()
	var counts []uint64
	err := c.eachRuns(runs, i, func(data []byte, spare int) ([]byte, error) {
		for len(data) > spare {
			var r run
			var bases []byte
			r, bases, counts, data = c.coding.nextRun(data, counts[:0])
			router.add(r, bases, 0, counts)
		}
		return data, nil
	})
	router.flush()
	runs.empty(i)
	if err == nil {
		err = router.to.dismiss()
	}
	if err == nil {
		err = parts.seal()
	}
	for part := 0; part < len(parts.lists) && err == nil; part++ {
		err = c.solve(parts, part, depth)
	}
	return err
}

// makePiece files a unitig of the bucket's graph.
func (c *compactor) makePiece(unitig []debruijn.Stretch) error {
	p, size := &c.piece, c.coding.sampleBytes
	c.graph.Spell(&c.text, unitig)
	p.kmers, p.count, p.open = c.text.Len()-uint64(c.coding.k)+1, 0, c.graph.Open(unitig)
	p.body = c.text.Bytes()[:c.coding.baseBytes(p.kmers)]
	c.coding.findStarts(p)
	for i, s := range unitig {
		if p.count += c.sums[s.Number+s.Kmers] - c.sums[s.Number]; size == 0 {
			continue
		}
		samples := c.samples[int(c.runOf[s.Number])*size:][:size]
		if i == 0 {
			p.samples = append(p.samples[:0], samples...)
		}
		intersect(p.samples, samples)
	}

	// The two pieces that share a k-mer start with opposite strands of it. That with the smaller counts it.
	for end, number := range [2]uint32{unitig[0].First(), unitig[len(unitig)-1].Last()} {
		countedThere := uint64(p.open) >> end & uint64(mem.Bit(c.coding.reverse(p.starts[end]) < p.starts[end]))
		p.count -= countedThere * (c.sums[number+1] - c.sums[number])
	}
	return c.filer.file(p)
}
