package packed

import "slices"

// Top returns the mask of the first n bases of a word, 1 to 32.
func Top(n uint64) uint64 { return ^uint64(0) << ((64 - 2*n) & 63) }

// Roller steps a k-mer along a sequence, on both strands. Each is in the top bits of its word.
type Roller struct {
	Forward, Reverse uint64
	mask             uint64
	unused           uint64 // bits of a word
}

// NewRoller starts at the first k bases of x.
func NewRoller(x uint64, k int) Roller {
	mask, unused := Top(uint64(k)), uint64(64-2*k)&63
	return Roller{x & mask, ReverseWord(x&mask) << unused, mask, unused}
}

// Next returns the k-mer that follows, whose last base is the top one of next.
func (r Roller) Next(next uint64) Roller {
	r.Forward = r.Forward<<2 | next>>62<<(r.unused&63)
	r.Reverse = (r.Reverse>>2 | ^next&(3<<62)) & r.mask
	return r
}

// Canonical returns the smaller strand.
func (r Roller) Canonical() uint64 { return min(r.Forward, r.Reverse) }

// AppendKmers appends the n canonical k-mers from base at of bases, which Pad must follow.
func AppendKmers(dst []uint64, bases []byte, at uint64, n, k int) []uint64 {
	dst = slices.Grow(dst, n) // not mem.Grow, as dst may be a caller's
	for ; n > 0; at, n = at+32, n-32 {
		out := dst[len(dst) : len(dst)+min(n, 32)]
		r, next := NewRoller(Bases(bases, at), k), Bases(bases, at+uint64(k)-1)<<2
		for i := range out {
			out[i] = r.Canonical()
			r, next = r.Next(next), next<<2
		}
		dst = dst[:len(dst)+len(out)]
	}
	return dst
}
