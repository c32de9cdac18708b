package query

import (
	"bytes"
	"unsafe"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/dna/shape"
)

// piece is the part of one sequence that a chunk holds.
type piece struct {
	*finder
	record       int
	start, end   int
	offset       int64 // of start in the sequence
	own          span
	kmers, found int64
	sum          int64   // of the values
	verdict      verdict // of the sieve, if the report has one
}

// describe makes p a record of the chunk, with nothing found yet.
func (f *finder) describe(p *piece, record int) {
	p.finder, p.record, p.own, p.kmers = f, record, f.records[record].span, f.records[record].kmers
	p.start, p.end = f.chunk.Span(record)
	p.offset, p.found, p.sum = 0, 0, 0
	if record == 0 {
		p.offset = f.chunk.Offset
	}
}

// isWhole reports whether the chunk holds all of a record.
func (f *finder) isWhole(record int) bool {
	return (record > 0 || f.chunk.Carried == 0) && (record < len(f.records)-1 || !f.chunk.Open)
}

// count returns the hits among runs that were looked up, which hold so many k-mers.
func (f *finder) count(s span, kmers int64) (found, sum int64) {
	if kmers == 0 {
		return 0, 0
	}
	runs := f.runs[s.first:s.end]
	last := runs[len(runs)-1]
	if values := f.values[runs[0].Start : last.Start+last.Kmers]; int64(len(values)) == kmers {
		return f.countValues(values)
	}
	for _, run := range runs {
		runFound, runSum := f.countValues(f.valuesOf(run))
		found, sum = found+runFound, sum+runSum
	}
	return found, sum
}

// countValues returns how many values are not 0, and their sum.
func (f *finder) countValues(values []uint32) (found, sum int64) {
	// Counting bytes takes vector instructions, and is enough if all values are 0 or 1.
	const many = 32
	if onlyOnes := f.collection.Presence && !f.collection.Rows; len(values) >= many && (onlyOnes || values[0] == 0) {
		all := unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), 4*len(values))
		if set := int64(len(all) - bytes.Count(all, []byte{0})); onlyOnes || set == 0 {
			return set, set
		}
	}
	for ; len(values) > 4; values = values[4:] {
		a, b, c, d := int64(values[0]), int64(values[1]), int64(values[2]), int64(values[3])
		sum += a + b + c + d
		found += positive(a) + positive(b) + positive(c) + positive(d)
	}
	for _, value := range values {
		sum += int64(value)
		found += positive(int64(value))
	}
	return found, sum
}

func (p *piece) ownRuns() []scan.Run { return p.runs[p.own.first:p.own.end] }

func (f *finder) valuesOf(run scan.Run) []uint32 { return f.values[run.Start : run.Start+run.Kmers] }

// reach returns what shape.Thresholds needs to know of the piece's k-mers.
func (p *piece) reach() []uint16 {
	if p.shape.Kind() != shape.Minimizer {
		return nil
	}
	return p.picker.Reach[p.own.first:p.own.end]
}

// position returns where a position of the chunk's text lies in the sequence.
func (p *piece) position(at uint32) int64 { return p.offset + int64(at) - int64(p.start) }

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

// positive returns 1 for a count above 0, and otherwise 0.
func positive(count int64) int64 { return int64(uint64(-count) >> 63) }
