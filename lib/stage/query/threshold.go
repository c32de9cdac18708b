package query

import (
	"math"

	"obikmer/lib/internal/dna/shape"
)

// rule gives each sequence the hits that a sample needs.
type rule struct {
	errors   *shape.Thresholds // nil without Errors
	fraction float64
	least    int64
}

func (j *job) newRule() rule {
	r := rule{least: 1}
	if j.Errors != nil {
		r.errors = j.shape.NewThresholds(*j.Errors)
	}
	if j.MinFraction != nil {
		r.fraction = *j.MinFraction
	}
	if j.MinHits != nil {
		r.least = int64(*j.MinHits)
	}
	return r
}

// fixed reports whether all sequences have the same threshold.
func (r *rule) fixed() bool { return r.errors == nil && r.fraction == 0 }

// threshold returns that of a sequence, and whether the errors could spoil all its k-mers.
func (r *rule) threshold(kmers, length int64, reach []uint16) (hits int64, unpromised bool) {
	if r.errors != nil {
		hits = r.errors.Of(kmers, length, reach)
		return max(1, hits), hits == 0
	}
	// 0.07 of 100 is 7, though the product of the floats is a little more.
	return max(r.least, int64(math.Ceil(r.fraction*float64(kmers)*(1-1e-14)))), false
}

// scorer adds up the pieces of a sequence, for its hits and its threshold.
type scorer struct {
	tally
	rule  rule
	reach []uint16
}

func (j *job) newScorer() scorer { return scorer{tally: j.newTally(), rule: j.newRule()} }

func (s *scorer) add(out *output, p *piece) error {
	if s.Errors != nil {
		s.reach = append(s.reach, p.reach()...)
	}
	return s.tally.add(out, p)
}

// threshold is to be called once, after the last piece and before drain.
func (s *scorer) threshold(out *output, last *piece) (hits int64, unpromised bool) {
	if hits, unpromised = s.rule.threshold(s.kmers, last.length(), s.reach); unpromised {
		out.totals.unpromised++
	}
	s.reach = s.reach[:0]
	return hits, unpromised
}

// drainBest empties a tally, and returns the most hits that a sample had.
func drainBest(t *tally) (best int64) {
	t.drain(func(first, end int, h hits) {
		if first < end {
			best = max(best, h.found)
		}
	})
	return best
}
