package query

import (
	"slices"
	"strings"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/dna/shape"
	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/input/seqio"
	"obikmer/lib/kmer"
)

// finder looks up the k-mers that the shape takes from a chunk.
type finder struct {
	*job
	searcher *store.Searcher
	rows     *rowSets // nil unless the collection has rows
	chunk    *seqio.Chunk

	runs    []scan.Run // the k-mers looked up; the low bits of Hash are the partition
	values  []uint32   // by position in the text; 0 where nothing was found or looked up
	dropped []uint32   // positions that the entropy filter left out
	bounds  []int      // record i has runs[bounds[i]:bounds[i+1]]

	// Consecutive and offset shapes are scanned, so that the searcher can follow a sequence.
	scanner *scan.Scanner
	singles []scan.Run

	picker     *shape.Picker
	picked     []uint32
	partitions []uint16
	mask       string // '1' for each base under a k-mer's span that belongs to it
}

func (j *job) newFinder() *finder {
	f := &finder{job: j, searcher: j.collection.NewSearcher(), mask: strings.Repeat("1", j.collection.K)}
	if j.collection.Rows {
		f.rows = j.newRowSets()
	}
	switch j.shape.Kind() {
	case shape.Consecutive, shape.Offset:
		f.scanner = scan.New(j.collection.Params)
	case shape.Gapped:
		_, f.mask, _ = strings.Cut(j.shape.String(), ":")
		fallthrough
	default:
		f.picker = j.shape.NewPicker(j.collection.Params)
	}
	return f
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

func (f *finder) find(c *seqio.Chunk) (err error) {
	f.chunk = c
	f.values = resize(f.values, len(c.Text))
	clear(f.values)
	if f.scanner != nil {
		err = f.scan()
	} else {
		err = f.pick()
	}
	f.bounds = append(f.bounds[:0], 0)
	for i, next := 0, 0; i < c.Records(); i++ {
		_, end := c.Span(i)
		for next < len(f.runs) && int(f.runs[next].Start) < end {
			next++
		}
		f.bounds = append(f.bounds, next)
	}
	return err
}

func (f *finder) scan() error {
	s, step := f.scanner, f.shape.Step()
	s.Scan(f.chunk.Text)
	f.listDropped()
	if step == 1 {
		f.runs = s.Runs
		return f.searcher.Search(s, f.values)
	}

	// Search each run from its first k-mer of the shape to its last.
	grid, trimmed := grid{chunk: f.chunk, step: step}, s.Runs[:0]
	for _, run := range s.Runs {
		if skip := grid.gap(int(run.Start)); skip < int(run.Kmers) {
			kmers := (int(run.Kmers)-skip-1)/step*step + 1
			trimmed = append(trimmed, scan.Run{Start: run.Start + uint32(skip), Kmers: uint32(kmers), Hash: run.Hash})
		}
	}
	s.Runs = trimmed
	if err := f.searcher.Search(s, f.values); err != nil {
		return err
	}
	f.singles = f.singles[:0]
	for _, run := range trimmed {
		for at, end := int(run.Start), int(run.Start+run.Kmers); at < end; at += step {
			f.singles = append(f.singles, scan.Run{Start: uint32(at), Kmers: 1, Hash: run.Hash})
			clear(f.values[at+1 : min(at+step, end)])
		}
	}
	f.runs = f.singles
	return nil
}

// listDropped finds the shape's k-mers between the scanner's runs.
func (f *finder) listDropped() {
	s := f.scanner
	f.dropped = f.dropped[:0]
	grid := grid{chunk: f.chunk, step: f.shape.Step()}
	at, left := 0, s.Dropped
	for i := 0; left > 0 && i <= len(s.Runs); i++ {
		next := scan.Run{Start: uint32(len(f.chunk.Text))}
		if i < len(s.Runs) {
			next = s.Runs[i]
		}
		for ; at < int(next.Start) && left > 0; at++ {
			if s.Valid(at) {
				if left--; grid.gap(at) == 0 {
					f.dropped = append(f.dropped, uint32(at))
				}
			}
		}
		at = int(next.Start + next.Kmers)
	}
}

// grid is every step-th position of each sequence in a chunk.
type grid struct {
	chunk  *seqio.Chunk
	step   int
	record int
}

// gap returns how far the next position of the grid is. Calls must not go back.
func (g *grid) gap(at int) int {
	start, end := g.chunk.Span(g.record)
	for at >= end {
		g.record++
		start, end = g.chunk.Span(g.record)
	}
	position := int64(at - start)
	if g.record == 0 {
		position += g.chunk.Offset
	}
	return g.step - 1 - int((position+int64(g.step)-1)%int64(g.step))
}

func (f *finder) pick() error {
	p := f.picker
	p.Pick(f.chunk.Text, f.chunk.Carried, f.chunk.Offset)
	f.picked, f.partitions, f.runs = resize(f.picked, len(p.Kmers)), resize(f.partitions, len(p.Kmers)), resize(f.runs, len(p.Kmers))
	f.dropped = p.Dropped
	var partitions []uint16
	if f.collection.Rows {
		partitions = f.partitions
	}
	if err := f.searcher.Lookup(p.Kmers, f.picked, partitions); err != nil {
		return err
	}
	for i, at := range p.Positions {
		f.values[at] = f.picked[i]
		f.runs[i] = scan.Run{Start: at, Kmers: 1, Hash: uint64(f.partitions[i])}
	}
	return nil
}

// kmerAt returns the canonical k-mer at a position that has one.
func (f *finder) kmerAt(at uint32) uint64 {
	if f.scanner != nil {
		return kmer.Canonical(f.scanner.Kmer(int(at)), f.collection.K)
	}
	letters := make([]byte, 0, 32)
	for i, letter := range f.chunk.Text[at:][:len(f.mask)] {
		if f.mask[i] == '1' {
			letters = append(letters, letter)
		}
	}
	x, _ := kmer.Parse(letters)
	return kmer.Canonical(x, f.collection.K)
}

// piece is the part of one sequence that a chunk holds.
type piece struct {
	*finder
	record       int
	start, end   int
	offset       int64 // of start in the sequence
	kmers, found int64
	sum          int64 // of the values
}

func (f *finder) piece(record int) piece {
	p := piece{finder: f, record: record}
	p.start, p.end = f.chunk.Span(record)
	if record == 0 {
		p.offset = f.chunk.Offset
	}
	for _, run := range p.ownRuns() {
		p.kmers += int64(run.Kmers)
	}
	var found, sum uint64
	for _, value := range f.values[p.start:max(p.start, p.end-f.collection.K+1)] {
		sum += uint64(value)
		found += -uint64(value) >> 63
	}
	p.found, p.sum = int64(found), int64(sum)
	return p
}

func (p *piece) ownRuns() []scan.Run { return p.runs[p.bounds[p.record]:p.bounds[p.record+1]] }

func (p *piece) valuesOf(run scan.Run) []uint32 { return p.values[run.Start : run.Start+run.Kmers] }

// length returns that of the sequence up to the end of the piece.
func (p *piece) length() int64 { return p.offset + int64(p.end-p.start) }

func (j *job) partitionOf(run scan.Run) int { return int(run.Hash & (1<<j.collection.P - 1)) }

// leadingEqual returns how many values at the start equal the first.
func leadingEqual(values []uint32) int {
	n := 1
	for n < len(values) && values[n] == values[0] {
		n++
	}
	return n
}
