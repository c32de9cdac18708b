package entropy

import (
	"math/bits"

	"obikmer/lib/internal/sys/mem"
)

// tally holds the counts of groups 1 to 3, five bits each, for every word
// size: sizes 1 and 2 in short, the others in long. Group 0 has the rest.
type tally struct{ short, long uint64 }

const sizeBits = 15

func (t tally) plus(u tally) tally { return tally{t.short + u.short, t.long + u.long} }

// one is the tally of a single word.
func one(word, w int) tally {
	count := uint64(1) << (5 * groupOf(word, w)) >> 5
	if w <= 2 {
		return tally{short: count << (sizeBits * (w - 1))}
	}
	return tally{long: count << (sizeBits * (w - 3))}
}

// portableScreen rolls the counts of all word sizes at once by table lookups.
type portableScreen struct {
	k int

	// The tallies of the words that end, or start, six bases; by those bases.
	endLong, startLong   [1 << 12]uint64
	endShort, startShort [1 << 4]uint64

	head     [1 << 10]tally // of all words within five bases
	doubtful [maxWord + 1][1 << sizeBits]uint8
}

func (f *Filter) portableScreen() *portableScreen {
	if f.portable != nil {
		return f.portable
	}
	s := &portableScreen{k: f.k}
	for w := 1; w <= f.largest; w++ {
		ones := make([]tally, 1<<(2*w))
		for word := range ones {
			ones[word] = one(word, w)
		}
		for six := range s.endLong {
			s.endLong[six] += ones[six%len(ones)].long
			s.startLong[six] += ones[six>>(12-2*w)].long
		}
		for two := range s.endShort {
			s.endShort[two] += ones[two%len(ones)].short
			s.startShort[two] += ones[two<<8>>(12-2*w)].short
		}
		for five := range s.head {
			for shift := 0; shift <= 10-2*w; shift += 2 {
				s.head[five] = s.head[five].plus(ones[five>>shift%len(ones)])
			}
		}
		for index := range s.doubtful[w] {
			a, b, c := index&31, index>>5&31, index>>10
			if rest := f.k - w + 1 - a - b - c; rest >= 0 && !f.bounds[w].holds([groups]int{rest, a, b, c}) {
				s.doubtful[w][index] = 1 << w
			}
		}
	}
	f.portable = s
	return s
}

// count returns the tally of the k-mer at the top of x.
func (s *portableScreen) count(x uint64) tally {
	t := s.head[x>>54]
	for range s.k - 5 {
		t = t.plus(tally{s.endShort[x>>52&15], s.endLong[x>>52]})
		x <<= 2
	}
	return t
}

// doubts has bit w set for each word size whose bound fails.
func (s *portableScreen) doubts(t tally) uint {
	const mask = 1<<sizeBits - 1
	d := &s.doubtful
	return uint(d[1][t.short&mask] | d[2][t.short>>sizeBits&mask] | d[3][t.long&mask] |
		d[4][t.long>>sizeBits&mask] | d[5][t.long>>(2*sizeBits)&mask] | d[6][t.long>>(3*sizeBits)&mask])
}

// screenGo sets the suspects among the kept k-mers.
func (f *Filter) screenGo(packed []byte, kept []uint64) {
	s, bases := f.portableScreen(), mem.Unchecked(packed)
	t := s.count(bases.BasesFrom(0))
	for first := 0; first < 64*len(kept); first += 16 {
		leaving, entering := bases.BasesFrom(first), bases.BasesFrom(first+f.k-5)
		for i := first; i < first+16; i++ {
			for doubts := s.doubts(t); doubts != 0; doubts &= doubts - 1 {
				f.suspects[bits.TrailingZeros(doubts)][i>>6] |= kept[i>>6] & (1 << (i & 63))
			}
			t.short += s.endShort[entering>>52&15] - s.startShort[leaving>>60]
			t.long += s.endLong[entering>>52] - s.startLong[leaving>>52]
			leaving, entering = leaving<<2, entering<<2
		}
	}
}
