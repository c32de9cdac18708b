package query

import (
	"strings"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/dna/shape"
	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/input/seqio"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

// finder lists the k-mers that the shape takes from a chunk, and looks them up.
type finder struct {
	*job
	searcher *store.Searcher
	rows     *rowSets      // nil unless the reports see rows
	column   *sampleColumn // nil unless they see one sample of the rows
	chunk    *seqio.Chunk

	runs    []scan.Run // the k-mers to look up; the low bits of Hash are the partition
	records []listing
	values  []uint32 // by position in the text; they hold only in runs that were looked up

	dropped   int      // k-mers that the entropy filter left out
	droppedAt []uint32 // their positions, at least for PerKmer

	// Consecutive and offset shapes are scanned, so that the searcher can follow a sequence.
	scanner *scan.Scanner
	singles []scan.Run // the k-mers of an offset shape
	follows []bool     // for each, whether the scanner's run also holds the one before
	batch   []scan.Run

	picker     *shape.Picker
	kmers      []uint64
	picked     []uint32
	partitions []uint16
	mask       string // '1' for each base under a k-mer's span that belongs to it
}

// span is runs[first:end].
type span struct{ first, end int }

// listing is the runs of one record.
type listing struct {
	span
	kmers int64
}

func (j *job) newFinder() *finder {
	f := &finder{job: j, searcher: j.collection.NewSearcher(), mask: strings.Repeat("1", j.collection.K)}
	if j.collection.Rows {
		f.rows = j.newRowSets()
	} else if j.collection.narrowed() {
		f.column = j.collection.newSampleColumn()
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

// list finds the runs of a chunk, and looks nothing up.
func (f *finder) list(c *seqio.Chunk) {
	f.chunk, f.values = c, mem.Resize(f.values, len(c.Text))
	if f.scanner != nil {
		f.scan()
	} else {
		f.pick()
	}
	f.records = mem.Resize(f.records, c.Records())
	runs, next := f.runs, 0
	for i := range f.records {
		_, end := c.Span(i)
		first, kmers := next, int64(0)
		for ; next < len(runs) && int(runs[next].Start) < end; next++ {
			kmers += int64(runs[next].Kmers)
		}
		f.records[i] = listing{span{first, next}, kmers}
	}
}

func (f *finder) scan() {
	s, step := f.scanner, f.shape.Step()
	s.Scan(f.chunk.Text)
	if f.dropped = s.Dropped; step > 1 || f.Report == PerKmer {
		f.listDropped()
		f.dropped = len(f.droppedAt)
	}
	if f.runs = s.Runs; step == 1 {
		return
	}
	grid := grid{chunk: f.chunk, step: step}
	f.singles, f.follows = f.singles[:0], f.follows[:0]
	for _, run := range s.Runs {
		first := int(run.Start) + grid.gap(int(run.Start))
		for at := first; at < int(run.Start+run.Kmers); at += step {
			f.singles = append(f.singles, scan.Run{Start: uint32(at), Kmers: 1, Hash: run.Hash})
			f.follows = append(f.follows, at > first)
		}
	}
	f.runs = f.singles
}

// listDropped finds the shape's k-mers between the scanner's runs.
func (f *finder) listDropped() {
	s := f.scanner
	f.droppedAt = f.droppedAt[:0]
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
					f.droppedAt = append(f.droppedAt, uint32(at))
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

func (f *finder) pick() {
	p := f.picker
	p.Pick(f.chunk.Text, f.chunk.Carried, f.chunk.Offset)
	f.runs, f.droppedAt, f.dropped = mem.Resize(f.runs, len(p.Kmers)), p.Dropped, len(p.Dropped)
	for i, at := range p.Positions {
		f.runs[i] = scan.Run{Start: at, Kmers: 1}
	}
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
