package scan

import (
	"math/bits"
	"unsafe"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

// A tile of text is cut into lanes that are walked in step, a base a step.
// Each starts one word of bases early, which fills its first window.
const (
	lanes     = 8
	wordSteps = 32
	laneKmers = 384
	maxWords  = 1 + laneKmers/wordSteps
)

type row = [lanes]uint64

type tile struct {
	bases  [2 + maxWords]row // the two strands before the first step, then the words
	ring   [32]row           // hashes of the current block, then suffix minima of the last
	minima [maxWords * wordSteps]row
	same   [maxWords]row // a bit per step, the latest lowest: the minimum has not changed
}

func newTile() *tile {
	const align = 64
	return (*tile)(unsafe.Pointer(&mem.Aligned(make([]byte, unsafe.Sizeof(tile{})+2*align), align)[0]))
}

// minimaGo finds, at each step, the least hash of the last window m-mers. Steps
// go in blocks of that many, so a window is a suffix of one block and a prefix
// of the next: three comparisons a step, and no branch that depends on the data.
// What it gives for the first window steps is unspecified.
func minimaGo(t *tile, words, m, window int) {
	shift := uint(64-2*m) & 63
	for lane := range lanes {
		var ring [32]uint64
		forward, reverse := t.bases[0][lane], t.bases[1][lane]
		prefix, previous, same, slot := ^uint64(0), uint64(0), uint64(0), 0
		ring[window] = prefix
		for word := range words {
			next, minima := t.bases[2+word][lane], (*[wordSteps]row)(t.minima[word*wordSteps:])
			for step := range minima {
				forward = (forward<<2 | next>>62) & (^uint64(0) >> shift)
				reverse = reverse>>2 | ^next&(3<<62)
				next <<= 2
				hash := kmer.Hash(min(forward, reverse>>shift))
				ring[slot&31] = hash
				slot++
				prefix = min(prefix, hash)
				minimum := min(prefix, ring[slot&31])
				minima[step][lane] = minimum
				same = same<<1 | uint64(mem.Bit(minimum == previous))
				previous = minimum
				if slot == window {
					for slot--; slot > 0; slot-- {
						hash = min(hash, ring[slot&31])
						ring[slot&31] = hash
					}
					prefix = ^uint64(0)
				}
			}
			t.same[word][lane] = same
		}
	}
}

// findRuns fills Runs from the packed text and the bitmap of kept k-mers.
func (s *Scanner) findRuns() {
	t, text := s.tile, mem.Unchecked(s.packed)
	s.Runs = s.Runs[:0]
	open := 0 // 1 while the slot past the end of Runs holds a run that has not ended
	for first := 0; first < s.length; first += lanes * laneKmers {
		length := min(laneKmers, (s.length-first+64*lanes-1)/(64*lanes)*64)
		kept := s.kept[first/64 : min(s.length, first+lanes*length)/64]
		if open == 0 && allZero(kept) {
			continue
		}
		words := 1 + length/wordSteps
		for lane := range lanes {
			// The step after the first word takes the last base of the lane's first k-mer.
			at := 4*padding + first + lane*length + s.k - 1 - wordSteps
			before := text.BasesFrom(at - wordSteps)
			t.bases[0][lane], t.bases[1][lane] = before, packed.ReverseWord(before)
			for word := range words {
				t.bases[2+word][lane] = text.BasesFrom(at + word*wordSteps)
			}
		}
		minima(t, words, s.m, s.k-s.m+1)

		n := len(s.Runs)
		runs := mem.Grow(s.Runs[:n+open], lanes*length+2)
		runs = runs[:cap(runs)]
		for lane := 0; len(kept) > 0; lane++ {
			take := min(len(kept), length/64)
			n, open = t.cut(runs, n, open, lane, first+lane*length, kept[:take])
			kept = kept[take:]
		}
		s.Runs = runs[:n]
	}
	// The last position holds no k-mer, so the last run has ended.
}

// cut adds the runs of one lane to the n that have ended. Wherever a run ends
// or starts, it closes runs[n] and fills the next free slot, and only counts
// the slot if it was a run: that takes no branch.
func (t *tile) cut(runs []Run, n, open, lane, first int, kept []uint64) (int, int) {
	const runSize = int(unsafe.Sizeof(Run{}))
	base, at, start := unsafe.Pointer(&runs[0]), n*runSize, runs[n].Start
	for i, keep := range kept {
		changed := bits.Reverse64(^t.same[2*i+2][lane])
		minima := (*[64]row)(t.minima[wordSteps+64*i:])
		position := uint32(first + 64*i)
		for events := changed&keep | (keep ^ (keep<<1 | uint64(open))); events != 0; events &= events - 1 {
			bit := uint(bits.TrailingZeros64(events)) & 63
			here := position + uint32(bit)
			(*Run)(unsafe.Add(base, at)).Kmers = here - start
			at += open * runSize
			run := (*Run)(unsafe.Add(base, at))
			run.Start, run.Hash = here, minima[bit][lane&(lanes-1)]
			start, open = here, int(keep>>bit&1)
		}
	}
	return at / runSize, open
}

func allZero(words []uint64) bool {
	for _, word := range words {
		if word != 0 {
			return false
		}
	}
	return true
}

// Minimizers sets hashes[i] to the hash of the minimizer of kmers[i]. It ignores
// bits past the k bases, and the two slices may be the same.
func Minimizers(k, m int, kmers, hashes []uint64) {
	done := loneMinima(k, m, kmers, hashes[:len(kmers)])
	for i := done; i < len(kmers); i++ {
		_, hashes[i] = kmer.Minimizer(kmers[i], k, m)
	}
}
