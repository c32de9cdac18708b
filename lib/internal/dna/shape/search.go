package shape

import "math/bits"

// The search is cheap within these limits. They count steps and not time, so
// that a threshold is the same on every machine.
const (
	maxSearchedErrors = 12
	maxSearchSteps    = 4 << 20
)

// search places substitutions so as to spoil the most gapped k-mers, by branch
// and bound. It solves for fewer errors and later positions first, and bounds
// each branch by those answers.
type search struct {
	// spoils[x] has bit b set when an error at x spoils the k-mer at x-span+1+b.
	spoils []uint64
	best   [][]int // best[r][x]: the most that r errors at x or later spoil
	places int
	span   int
	found  int
	steps  int
}

// mostSpoiled returns how many of the k-mers at places successive positions
// the errors can spoil, or the safe errors·k if the search grows too long.
func mostSpoiled(s Shape, places, errors int) int {
	length := places + s.span - 1
	q := search{spoils: make([]uint64, length), best: [][]int{make([]int, length+1)}, places: places, span: s.span}
	for x := range q.spoils {
		early := max(0, s.span-1-x)
		q.spoils[x] = s.mask >> early << early & (1<<min(s.span, length-x) - 1)
	}
	for r := 1; r <= errors; r++ {
		row := make([]int, length+1)
		for x := length - 1; x >= 0; x-- {
			q.found = max(row[x+1], q.best[r-1][x])
			q.extend(x, q.spoils[x], bits.OnesCount64(q.spoils[x]), r-1)
			if q.steps > maxSearchSteps {
				return errors * s.k
			}
			row[x] = q.found
		}
		q.best = append(q.best, row)
	}
	return q.best[errors][0]
}

// extend tries each next error after the one at x. count k-mers are spoiled so
// far; spoiled marks the latest of them as spoils[x] does.
func (q *search) extend(x int, spoiled uint64, count, left int) {
	q.found = max(q.found, count)
	if left == 0 {
		return
	}
	for x++; x < len(q.spoils) && q.steps <= maxSearchSteps; x++ {
		q.steps++
		spoiled >>= 1
		intact := q.places - max(0, x-q.span+1) - bits.OnesCount64(spoiled)
		if count+min(q.best[left][x], intact) <= q.found {
			return
		}
		gain := bits.OnesCount64(q.spoils[x] &^ spoiled)
		if gain > 0 && count+gain+q.best[left-1][x+1] > q.found {
			q.extend(x, spoiled|q.spoils[x], count+gain, left-1)
		}
	}
}
