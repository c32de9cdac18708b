package query

import (
	"context"

	"obikmer/lib/internal/input/seqio"
)

// answer builds the report on one sequence at a time.
type answer interface {
	// add takes the next piece of the sequence.
	add(out *output, p *piece) error
	// end follows the add of the last piece, and readies for another sequence.
	end(out *output, p *piece) error
}

func (j *job) newAnswer() answer {
	switch j.Report {
	case Totals:
		return &totalsAnswer{j.newTally()}
	case PerKmer:
		return &kmerAnswer{job: j}
	case Profile:
		return &profileAnswer{job: j}
	case FoundBED, MissingBED:
		return &bedAnswer{job: j}
	case QV:
		return &qvAnswer{job: j}
	case Keep, Drop:
		return &filterAnswer{scorer: j.newScorer()}
	case Split:
		return &splitAnswer{scorer: j.newScorer()}
	}
	return &searchAnswer{scorer: j.newScorer()}
}

// worker answers for one chunk at a time. It looks everything up and reports on
// whole sequences at once; pieces of a long one go, in turn, to an answer that
// all workers share.
type worker struct {
	*job
	finder      *finder
	sieve       *sieve     // for Keep and Drop
	watch       *mateWatch // shared, for single reads from several inputs
	short, long answer
	to          sink
	totals      totals
	head, body  output // on the sequence that the chunk goes on with, and on the rest
	piece       piece
}

func (w *worker) handle(ctx context.Context, c *seqio.Chunk) error {
	if err := w.find(c); err != nil {
		return err
	}
	w.totals.sequences += c.Sequences
	w.totals.bases += c.Bases
	w.totals.dropped += int64(w.finder.dropped)

	// Rows of k-mers owe nothing to earlier pieces, so they need no turn.
	continued, open := c.Carried > 0 && w.Report != PerKmer, c.Open && w.Report != PerKmer
	first, last := 0, c.Records()
	if continued {
		first++
	}
	if open {
		last--
	}
	inTurn := false
	takeTurn := func() error {
		if inTurn {
			return nil
		}
		inTurn = true
		if err := c.Turn(ctx); err != nil || !continued {
			return err
		}
		if err := w.answer(w.long, &w.head, new(piece), 0, last > 0); err != nil {
			return err
		}
		return w.head.flush()
	}
	for _, o := range []*output{&w.head, &w.body} {
		o.totals = &w.totals
		o.flush = func() error {
			if err := takeTurn(); err != nil {
				return err
			}
			return o.send(ctx, w.to)
		}
	}

	for record := first; record < last; record++ {
		if err := w.answer(w.short, &w.body, &w.piece, record, true); err != nil {
			return err
		}
	}
	if err := takeTurn(); err != nil {
		return err
	}
	if w.mayMixMates() {
		w.watch.see(c)
	}
	if open && last >= first {
		if err := w.answer(w.long, &w.body, &w.piece, last, false); err != nil {
			return err
		}
	}
	return w.body.flush()
}

func (w *worker) find(c *seqio.Chunk) error {
	if w.finder.list(c); w.filters() {
		return w.sieve.judge(&w.totals)
	}
	return w.finder.lookUp(span{0, len(w.finder.runs)})
}

// answer gives a record of the chunk to a, using p to describe it.
func (w *worker) answer(a answer, out *output, p *piece, record int, ends bool) error {
	if w.finder.describe(p, record); w.filters() {
		p.found, p.verdict = w.sieve.trials[record].found, w.sieve.trials[record].verdict
	} else {
		p.found, p.sum = w.finder.count(p.own, p.kmers)
	}
	w.totals.kmers += p.kmers
	w.totals.found += p.found
	if err := a.add(out, p); err != nil || !ends {
		return err
	}
	if err := a.end(out, p); err != nil {
		return err
	}
	return out.bound()
}
