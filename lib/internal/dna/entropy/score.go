// Package entropy scores k-mers by the entropy of their short words and finds
// those under a threshold.
//
// Score is the definition. Filter reaches the same decisions over a whole
// text: a screen proves most k-mers safe from coarse word counts, and a rolling
// score settles the rest.
package entropy

import (
	"math"
	"sync"
)

const (
	maxWord = 6

	// tolerance keeps a score that equals the threshold on the safe side of rounding.
	tolerance = 1e-9

	// maxClasses bounds the classes of one word size; size 6 has 366.
	maxClasses = 512
)

// classes groups the words of one size under rotation and reverse complement.
type classes struct {
	of      [1 << (2 * maxWord)]uint16 // by word
	logSize [maxClasses]float64        // by class
}

var wordClasses = sync.OnceValue(func() *[maxWord + 1]classes {
	var all [maxWord + 1]classes
	for w := 1; w <= maxWord; w++ {
		c, words := &all[w], 1<<(2*w)
		next := uint16(1) // 0 marks a word not yet met
		for word := range words {
			if c.of[word] != 0 {
				continue
			}
			reverse, size := 0, 0
			for i := range w {
				reverse = reverse<<2 | ^word>>(2*i)&3
			}
			for _, member := range [2]int{word, reverse} {
				for range w {
					if c.of[member] == 0 {
						c.of[member] = next
						size++
					}
					member = (member<<2 | member>>(2*w-2)) & (words - 1)
				}
			}
			c.logSize[next] = math.Log(float64(size))
			next++
		}
	}
	return &all
})

// fLogF[f] is f ln f.
var fLogF = func() (t [64]float64) {
	for f := 1; f < len(t); f++ {
		t[f] = float64(f) * math.Log(float64(f))
	}
	return t
}()

// mostEntropy returns n times the entropy of n words of size w spread as
// evenly as whole numbers allow.
func mostEntropy(n, w int) float64 {
	boxes := 1 << (2 * w)
	each, fuller := n/boxes, n%boxes
	return fLogF[n] - float64(fuller)*fLogF[each+1] - float64(boxes-fuller)*fLogF[each]
}

// Score returns the least corrected entropy of x, as a fraction of the most
// possible, over word sizes 1 to largest; at most 1.
func Score(x uint64, k, largest int) float64 {
	score := 1.0
	for w := 1; w <= largest; w++ {
		c, n := &wordClasses()[w], k-w+1
		var seen [maxClasses]uint8
		sum := fLogF[n]
		for i := range n {
			class := c.of[x<<(2*i)>>(64-2*w)]
			f := seen[class]
			sum += c.logSize[class] - fLogF[f+1] + fLogF[f]
			seen[class]++
		}
		score = min(score, sum/mostEntropy(n, w))
	}
	return score
}
