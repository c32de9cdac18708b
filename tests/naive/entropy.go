package naive

import (
	"math"
	"slices"
	"sync"
)

// class is the words that are rotations of each other or of their reverse complements.
type class struct {
	least uint64 // the Number of its first word
	size  int
}

// classes gives the class of each word, by its size and its Number.
var classes = sync.OnceValue(func() (table [7][]class) {
	for w, words := 1, []string{""}; w < len(table); w++ {
		var longer []string
		for _, word := range words {
			longer = append(longer, word+"A", word+"C", word+"G", word+"T")
		}
		words = longer
		for _, word := range words {
			var members []string
			for i := range w {
				rotated := word[i:] + word[:i]
				members = append(members, rotated, ReverseComplement(rotated))
			}
			slices.Sort(members)
			table[w] = append(table[w], class{Number(members[0]), len(slices.Compact(members))})
		}
	}
	return table
})

// Entropy returns the score of kmer over word sizes 1 to maxWord.
func Entropy(kmer string, maxWord int) float64 {
	score := 1.0
	for w := 1; w <= maxWord; w++ {
		n := len(kmer) - w + 1
		words := make([]class, 0, 32)
		for i := range n {
			words = append(words, classes()[w][Number(kmer[i:i+w])])
		}
		// A sum of f·x over classes is a sum of x over words.
		corrected := math.Log(float64(n))
		for _, word := range words {
			f := 0
			for _, other := range words {
				if other.least == word.least {
					f++
				}
			}
			corrected += math.Log(float64(word.size)/float64(f)) / float64(n)
		}
		score = min(score, corrected/evenEntropy(n, 1<<(2*w)))
	}
	return score
}

// evenEntropy returns the entropy of n items spread as evenly as can be over boxes.
func evenEntropy(n, boxes int) float64 {
	if n < boxes {
		return math.Log(float64(n))
	}
	entropy := 0.0
	for box := range boxes {
		share := float64((n+box)/boxes) / float64(n)
		entropy -= share * math.Log(share)
	}
	return entropy
}
