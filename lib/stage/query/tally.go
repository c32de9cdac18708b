package query

import (
	"math"
	"math/bits"

	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/stage/query/internal/bitsum"
)

// hits is how many k-mers were found, and the sum of their counts.
type hits struct{ found, sum int64 }

// tally adds up the hits of one sequence, in all and by sample. It keeps how
// each sample differs from the one before, so that a row costs little both when
// few samples have it and when nearly all do. Other rows are added whole, as vectors.
type tally struct {
	*job
	kmers   int64
	all     hits
	steps   []hits   // by sample, and one past the last
	touched []uint64 // a bit for each step that may not be zero

	whole      []uint32 // by sample: the k-mers of the rows that were added whole
	wholeKmers int64
}

func (j *job) newTally() tally {
	words := len(j.samples)/64 + 1
	return tally{job: j, steps: make([]hits, len(j.samples)+1), touched: make([]uint64, words), whole: make([]uint32, 64*words)}
}

func (t *tally) add(_ *output, p *piece) error {
	t.kmers += p.kmers
	t.all.found += p.found
	switch {
	case p.found == 0:
	case t.collection.Rows:
		return p.rows.addTo(t, p)
	default:
		t.all.sum += p.sum
		t.steps[0], t.steps[1], t.touched[0] = t.all, hits{-t.all.found, -t.all.sum}, 0b11
	}
	return nil
}

// addRow adds some k-mers that share a row.
func (t *tally) addRow(row *rowSet, kmers int64) {
	t.all.sum += kmers * row.sum
	if len(row.bitmap) > 0 {
		if t.wholeKmers+kmers > math.MaxUint32 {
			t.foldWhole()
		}
		t.wholeKmers += kmers
		bitsum.Add(t.whole, row.bitmap, uint32(kmers))
		return
	}
	steps, touched := t.steps, t.touched
	for _, e := range row.edges {
		steps[e.sample].found += kmers * int64(e.present)
		steps[e.sample].sum += kmers * e.count
		touched[e.sample/64] |= 1 << (e.sample % 64)
	}
}

// foldWhole moves the rows that were added whole to the steps.
func (t *tally) foldWhole() {
	before := int64(0)
	for word := range t.touched {
		steps := t.steps[64*word : min(64*word+64, len(t.steps))]
		changed := uint64(0)
		for i, n := range t.whole[64*word:][:len(steps)] {
			step := int64(n) - before
			steps[i].found += step
			steps[i].sum += step
			changed |= uint64(mem.Bit(step != 0)) << (i & 63)
			before = int64(n)
		}
		t.touched[word] |= changed
	}
	clear(t.whole)
	t.wholeKmers = 0
}

// drain calls fn for each stretch of samples with equal hits, in order, and
// empties the tally.
func (t *tally) drain(fn func(first, end int, h hits)) {
	if t.wholeKmers > 0 {
		t.foldWhole()
	}
	first, level := 0, hits{}
	for i, word := range t.touched {
		for ; word != 0; word &= word - 1 {
			sample := 64*i + bits.TrailingZeros64(word)
			fn(first, sample, level)
			first, level = sample, hits{level.found + t.steps[sample].found, level.sum + t.steps[sample].sum}
			t.steps[sample] = hits{}
		}
	}
	fn(first, len(t.samples), level)
	clear(t.touched)
	t.kmers, t.all = 0, hits{}
}
