package query

import (
	"math"

	"obikmer/lib/internal/dna/shape"
	"obikmer/lib/internal/sys/mem"
)

// verdict is what a piece shows of its sequence.
type verdict uint8

const (
	undecided verdict = iota // all of it was looked up, and the other pieces are needed
	matched
	unmatched
)

// sieve decides which records of a chunk match, and looks up no more of each than
// that takes. Lookups are fast only in large batches, so it goes in rounds, each
// of which takes a few runs from every record that is still open.
type sieve struct {
	*finder
	rule  rule
	tally tally
	piece piece

	trials []trial  // by record
	open   []*trial // those that need lookups
	live   []*trial // those of this round
	spans  []span   // for each of live
}

// trial is what is known of one record.
type trial struct {
	record  int
	left    listing // not yet looked up
	taken   int64   // k-mers of this round
	found   int64   // in any sample
	best    int64   // no sample has more hits
	enough  int64   // hits with which it matches
	least   int64   // hits without which it does not
	verdict verdict
}

func (f *finder) newSieve() *sieve { return &sieve{finder: f, rule: f.newRule(), tally: f.newTally()} }

// Rounds cost about a tenth more than one pass, so the first records of a chunk
// show whether they pay.
const (
	pilotTrials = 24
	leastSaving = 8 // one part in so many of the pilot's k-mers
)

// judge gives every record of the finder's chunk its verdict.
func (s *sieve) judge(t *totals) error {
	s.begin(t)
	pilot := min(pilotTrials, len(s.open))
	listed := kmersLeft(s.open[:pilot])
	if err := s.settleInRounds(s.open[:pilot]); err != nil || pilot == len(s.open) {
		return err
	}
	if saved := kmersLeft(s.open[:pilot]); saved*leastSaving >= listed {
		return s.settleInRounds(s.open[pilot:])
	}
	return s.settleAtOnce(s.open[pilot:])
}

func kmersLeft(trials []*trial) (kmers int64) {
	for _, t := range trials {
		kmers += t.left.kmers
	}
	return kmers
}

func (s *sieve) settleInRounds(trials []*trial) (err error) {
	s.live = append(s.live[:0], trials...)
	// An error spoils the k-mers around it, so the second round tries the other
	// end. Later ones take more and more, which keeps them few.
	atLeast := int64(1)
	for round := 0; len(s.live) > 0 && err == nil; round++ {
		if round >= 2 {
			atLeast = max(64, 4*atLeast)
		}
		s.spans = mem.Resize(s.spans, len(s.live))
		for i, t := range s.live {
			toMatch, toFail := t.enough-t.best, t.best+t.left.kmers-t.least+1
			s.spans[i] = s.take(t, max(atLeast, min(toMatch, toFail)), round == 1)
		}
		if err = s.lookUp(s.spans...); err == nil {
			err = s.weigh()
		}
	}
	return err
}

func (s *sieve) settleAtOnce(trials []*trial) error {
	s.live, s.spans = append(s.live[:0], trials...), mem.Resize(s.spans, len(trials))
	for i, t := range s.live {
		s.spans[i] = s.take(t, t.left.kmers, false)
	}
	if err := s.lookUp(span{s.spans[0].first, s.spans[len(trials)-1].end}); err != nil {
		return err
	}
	return s.weigh()
}

// begin opens a trial for each record.
func (s *sieve) begin(totals *totals) {
	if s.open = s.open[:0]; cap(s.trials) < len(s.records) {
		s.trials = make([]trial, 2*len(s.records))
	}
	for record, all := range s.records {
		t := &s.trials[record]
		t.record, t.left, t.found, t.best, t.verdict = record, all, 0, 0, undecided
		switch whole := s.isWhole(record); {
		case !whole:
			t.enough, t.least = s.boundsOfPart(all.kmers)
		case s.rule.fixed():
			t.enough, t.least = s.rule.least, s.rule.least
		default:
			s.describe(&s.piece, record)
			threshold, unpromised := s.rule.threshold(all.kmers, s.piece.length(), s.piece.reach())
			t.enough, t.least = threshold, threshold
			totals.unpromised += int64(mem.Bit(unpromised))
		}
		if t.staysOpen() {
			s.open = append(s.open, t)
		}
	}
}

// boundsOfPart returns the hits in part of a sequence that settle all of it.
func (s *sieve) boundsOfPart(kmers int64) (enough, least int64) {
	switch {
	case s.rule.fixed():
		return s.rule.least, 0
	case s.Errors != nil && s.shape.Kind() != shape.Minimizer:
		// The errors spoil no more k-mers in the whole than they can in a part.
		least = s.rule.errors.Of(kmers, math.MaxInt32, nil)
	}
	return math.MaxInt64, least
}

// staysOpen sets the verdict if it is certain, and reports whether to look up more.
func (t *trial) staysOpen() bool {
	switch {
	case t.best >= t.enough:
		t.verdict = matched
	case t.best+t.left.kmers < t.least:
		t.verdict = unmatched
	default:
		return t.left.kmers > 0
	}
	return false
}

// take removes runs with at least so many k-mers from one end of what is left.
func (s *sieve) take(t *trial, kmers int64, fromEnd bool) span {
	before, left, taken := t.left.span, t.left.span, int64(0)
	var now span
	switch {
	case kmers >= t.left.kmers:
		now, left.first, taken = before, left.end, t.left.kmers
	case fromEnd:
		for ; taken < kmers; left.end-- {
			taken += int64(s.runs[left.end-1].Kmers)
		}
		now = span{left.end, before.end}
	default:
		for ; taken < kmers; left.first++ {
			taken += int64(s.runs[left.first].Kmers)
		}
		now = span{before.first, left.first}
	}
	t.left, t.taken = listing{left, t.left.kmers - taken}, taken
	return now
}

// weigh adds the hits of a round, and closes the trials that they settle.
func (s *sieve) weigh() (err error) {
	stillOpen := s.live[:0]
	for i, t := range s.live {
		found, _ := s.count(s.spans[i], t.taken)
		t.found, t.best = t.found+found, t.best+found
		// The hits may be spread over samples, which matters only once they would do.
		if s.collection.Rows && t.best >= t.enough && t.enough > 1 {
			if t.best, err = s.bestSample(t); err != nil {
				return err
			}
		}
		if t.staysOpen() {
			stillOpen = append(stillOpen, t)
		}
	}
	s.live = stillOpen
	return nil
}

// bestSample returns the most hits that one sample has so far.
func (s *sieve) bestSample(t *trial) (int64, error) {
	p := &s.piece
	s.describe(p, t.record)
	for _, done := range [2]span{{p.own.first, t.left.first}, {t.left.end, p.own.end}} {
		p.own, p.kmers = done, 0
		for _, run := range p.ownRuns() {
			p.kmers += int64(run.Kmers)
		}
		p.found, p.sum = s.count(done, p.kmers)
		if err := s.tally.add(nil, p); err != nil {
			return 0, err
		}
	}
	return drainBest(&s.tally), nil
}
