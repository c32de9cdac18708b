package shape

import "slices"

// Thresholds computes how many of a query's k-mers a sample must hold if its
// text matches the query with at most a given number of errors. Errors are
// substitutions, insertions and deletions; for gapped shapes, substitutions.
// It serves one goroutine.
type Thresholds struct {
	shape         Shape
	errors        int
	lost          []int // gapped: by placements of the mask, 1 + the most that errors spoil; 0 if unknown
	before, after []int // minimizer: rows of mostTouched
}

// NewThresholds returns the thresholds for a number of errors, 0 or more.
func (s Shape) NewThresholds(errors int) *Thresholds {
	t := &Thresholds{shape: s, errors: errors}
	if s.kind == Gapped && errors <= maxSearchedErrors {
		t.lost = make([]int, errors*s.span)
	}
	return t
}

// Of returns the threshold of a query of length letters, of which n k-mers
// were looked up. It is 0 where nothing can be promised. For a minimizer shape
// reach is the Picker's Reach for those n k-mers; other shapes ignore it.
//
// Each bound is n less the most k-mers that the errors can spoil, so it holds
// however many k-mers cuts and the entropy filter took out beforehand.
func (t *Thresholds) Of(n, length int64, reach []uint16) int64 {
	if int64(t.errors) >= n {
		return 0
	}
	s := t.shape
	lost := int64(t.errors) * int64((s.k+s.step-1)/s.step)
	if s.kind == Minimizer {
		lost = int64(t.mostTouched(reach))
	} else if places := length - int64(s.span) + 1; places < int64(len(t.lost)) {
		// With more places than the table has, the errors fit without sharing a k-mer.
		if t.lost[places] == 0 {
			t.lost[places] = 1 + mostSpoiled(s, int(places), t.errors)
		}
		lost = int64(t.lost[places] - 1)
	}
	return max(0, n-lost)
}

// mostTouched returns the most picks that the errors can touch. One error
// touches a run of picks, the longest that ends at pick j being reach[j];
// row r holds the answer for r errors and each prefix of the picks.
func (t *Thresholds) mostTouched(reach []uint16) int {
	n := len(reach)
	before := slices.Grow(t.before[:0], n+1)[:n+1]
	after := slices.Grow(t.after[:0], n+1)[:n+1]
	t.before, t.after = before, after
	clear(before)
	after[0] = 0
	for r := 0; r < t.errors && before[n] < n; r++ {
		most := 0
		for j, run := range reach {
			most = max(most, before[j+1-int(run)]+int(run))
			after[j+1] = most
		}
		before, after = after, before
	}
	return before[n]
}
