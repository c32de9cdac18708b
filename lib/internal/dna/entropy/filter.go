package entropy

import (
	"math"
	"math/bits"

	"obikmer/lib/internal/sys/mem"
)

// Padding is the bytes that Mark may read past the bases of the last k-mer.
const Padding = 256

// Filter finds the k-mers that score under a threshold. One goroutine uses it at a time.
type Filter struct {
	k        int
	largest  int // word size; 0 when nothing can be dropped
	bounds   [maxWord + 1]bound
	rollers  [maxWord + 1]roller
	suspects [maxWord + 1][]uint64 // by word size, a bit per k-mer that the screen did not prove safe
	portable *portableScreen
	vector   vectorScreen
}

// NewFilter returns the filter for k-mers of k bases and word sizes 1 to largest.
func NewFilter(k int, threshold float64, largest int) *Filter {
	f := &Filter{k: k}
	if threshold <= tolerance {
		return f
	}
	f.largest = largest
	for w := 1; w <= largest; w++ {
		n := k - w + 1
		needed := (threshold - tolerance) * mostEntropy(n, w)
		f.bounds[w] = newBound(n, w, needed)
		f.rollers[w].init(n, w, needed)
	}
	return f
}

// Keeps reports whether the k-mer passes.
func (f *Filter) Keeps(x uint64) bool {
	if f.largest == 0 {
		return true
	}
	screen := f.portableScreen()
	for doubts := screen.doubts(screen.count(x)); doubts != 0; doubts &= doubts - 1 {
		r := &f.rollers[bits.TrailingZeros(doubts)]
		if r.start(x); r.low() {
			return false
		}
	}
	return true
}

// Mark clears, in kept, the bit of each k-mer of packed that fails. Bit i
// stands for the k-mer at base i; those already clear are passed over.
func (f *Filter) Mark(packed []byte, kept []uint64) {
	if f.largest == 0 || len(kept) == 0 {
		return
	}
	packed = packed[:16*len(kept)+Padding]
	for w := 1; w <= f.largest; w++ {
		f.suspects[w] = mem.Resize(f.suspects[w], len(kept))
		clear(f.suspects[w])
	}
	f.screen(packed, kept)
	for w := 1; w <= f.largest; w++ {
		f.rollers[w].settle(mem.Unchecked(packed), f.suspects[w], kept)
	}
}

// roller keeps n·Hcorr of one word size as a k-mer slides. The sum is in fixed
// point, so that it does not depend on the path taken to a k-mer.
type roller struct {
	n, w    int
	of      *[1 << (2 * maxWord)]uint16
	logSize [maxClasses]int64
	gain    [32]int64 // (f+1) ln(f+1) − f ln f
	empty   int64     // n ln n, less what is needed
	sum     int64
	seen    [maxClasses]uint8
}

func fixed(x float64) int64 { return int64(math.Round(x * (1 << 52))) }

func (r *roller) init(n, w int, needed float64) {
	c := &wordClasses()[w]
	r.n, r.w, r.of, r.empty = n, w, &c.of, fixed(fLogF[n])-fixed(needed)
	for class, logSize := range c.logSize {
		r.logSize[class] = fixed(logSize)
	}
	for f := range r.gain {
		r.gain[f] = fixed(fLogF[f+1]) - fixed(fLogF[f])
	}
}

// class returns that of the word at the top of x.
func (r *roller) class(x uint64) uint16 {
	return r.of[x>>(uint(64-2*r.w)&63)&0xfff] % maxClasses
}

func (r *roller) start(x uint64) {
	r.seen = [maxClasses]uint8{}
	sum := r.empty
	for range r.n {
		class := r.class(x)
		sum += r.logSize[class] - r.gain[r.seen[class]&31]
		r.seen[class]++
		x <<= 2
	}
	r.sum = sum
}

// slide moves from the k-mer at the top of x to the next, whose last base is in x too.
func (r *roller) slide(x uint64) {
	out, in := r.class(x), r.class(x<<(uint(2*r.n)&63))
	r.seen[out]--
	r.sum += r.gain[r.seen[out]&31] - r.logSize[out]
	r.sum += r.logSize[in] - r.gain[r.seen[in]&31]
	r.seen[in]++
}

func (r *roller) low() bool { return r.sum < 0 }

// settle scores the suspects that are still kept.
func (r *roller) settle(packed mem.Bytes, suspects, kept []uint64) {
	at := -r.n
	for i, word := range suspects {
		for word &= kept[i]; word != 0; word &= word - 1 {
			bit := bits.TrailingZeros64(word)
			next := 64*i + bit
			if 3*(next-at) > r.n {
				r.start(packed.BasesFrom(next))
				at = next
			}
			for ; at < next; at++ {
				r.slide(packed.BasesFrom(at))
			}
			kept[i] &^= uint64(mem.Bit(r.low())) << bit
		}
	}
}
