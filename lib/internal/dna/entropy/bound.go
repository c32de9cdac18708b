package entropy

import (
	"math"
	"slices"
)

// A screen proves k-mers safe without scoring them. It merges the classes of
// each word size into four groups and counts words by group. Merging can only
// lower the entropy of the counts, and no class is smaller than the smallest of
// its group, so the sum over groups of
//
//	f ln(n/f) + f ln(smallest class size)
//
// never exceeds n·Hcorr. The terms are rounded down, so the proof holds for
// every threshold; a higher one only leaves more k-mers to the rolling score.

const (
	groups = 4

	// enough is the threshold on the scale of a bound's terms.
	enough = 250

	// mostCounted is the largest count that has a term of its own.
	mostCounted = 15
)

// period returns the period that puts a word of size w in group 0, or 0 for
// none. Such words have the smallest classes. At size 4, group 0 has every
// class of under 8 words: period 2, and the rotations of palindromes.
func period(w int) int {
	return [maxWord + 1]int{3: 1, 5: 1, 6: 2}[w]
}

// groupBySignature gives the group of any other word. The signature is the
// word itself at size 2 and otherwise its number of G and C, which neither
// rotation nor reverse complement changes.
var groupBySignature = [maxWord + 1][16]uint8{
	1: {0, 1},
	2: {0, 2, 3, 1, 2, 0, 1, 3, 3, 1, 0, 2, 1, 3, 2, 0},
	3: {1, 2, 3, 1},
	4: {1, 2, 3, 1, 2},
	5: {1, 2, 3, 1, 2, 3},
	6: {1, 2, 3, 1, 2, 3, 1},
}

func groupOf(word, w int) int {
	if p := period(w); p > 0 && word>>(2*p) == word&(1<<(2*(w-p))-1) {
		return 0
	}
	if c := &wordClasses()[4]; w == 4 && c.logSize[c.of[word]] < math.Log(6) {
		return 0
	}
	signature := word
	if w != 2 {
		for signature = 0; word != 0; word >>= 2 {
			signature += (word ^ word>>1) & 1
		}
	}
	return int(groupBySignature[w][signature])
}

// bound holds, for one word size, the term of each group by its count.
type bound [groups][mostCounted + 1]uint8

// newBound returns the terms for n words, scaled so that needed is enough.
func newBound(n, w int, needed float64) (b bound) {
	c := &wordClasses()[w]
	smallest := [groups]float64{3, 3, 3, 3} // above the logarithm of any class size
	for word := range 1 << (2 * w) {
		g := groupOf(word, w)
		smallest[g] = min(smallest[g], c.logSize[c.of[word]])
	}

	// Large counts share the least of their terms. The counts add up to n, so the
	// same slope can come off every term: this one flattens the common groups there.
	slope := smallest[1] - math.Ln2
	needed -= slope * float64(n)
	var terms [groups][mostCounted + 1]float64
	for g := range terms {
		for f := 1; f <= n; f++ {
			term := float64(f)*(math.Log(float64(n))+smallest[g]-slope) - fLogF[f]
			if f > mostCounted {
				term = min(term, terms[g][mostCounted])
			}
			terms[g][min(f, mostCounted)] = term
		}
		least := slices.Min(terms[g][:])
		needed -= least
		for f := range terms[g] {
			terms[g][f] -= least
		}
	}
	for g := range b {
		for f, term := range terms[g] {
			// The margin covers rounding in the terms.
			b[g][f] = uint8(min(term/max(needed+1e-6, 1e-6)*enough, math.MaxUint8))
		}
	}
	return b
}

func (b *bound) holds(counts [groups]int) bool {
	sum := 0
	for g, f := range counts {
		sum += int(b[g][min(f, mostCounted)])
	}
	return sum >= enough
}
