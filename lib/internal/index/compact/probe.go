package compact

import (
	"math/bits"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/index/bitvec"
)

// probe is a run around one occurrence of its minimizer, turned so that this
// reads forward. The kernels know its offsets.
type probe struct {
	// The flanks, with their nearest bases lowest in left and highest in right.
	// Bits beyond their lengths mean nothing.
	left, right uint64

	key       uint64 // for a group, its number above the rest of the key
	out       uint32 // the k-mer with e bases on the left has its value at out - e*step
	step      int32  // -1 if turned; 0 if a kernel found no lone occurrence, and set nothing else
	partition uint16

	leftBases, rightBases uint8

	kernelState
}

// occurrences returns where among the first n places of x, at most 33-m, the
// m-mer lies on either strand: bit 62-2i stands for base i.
func (g *geometry) occurrences(x, mmer, n uint64) (set uint64) {
	const lowBits = 0x5555555555555555
	high, low := x>>1&lowBits, x&lowBits
	is := [4]uint64{lowBits &^ high &^ low, low &^ high, high &^ low, high & low}
	// likely compares an m-mer's first five bases with every place at once.
	likely := func(mmer uint64) uint64 {
		first := mmer >> ((2*g.m - 10) & 63)
		return is[first>>8&3] & (is[first>>6&3] << 2) & (is[first>>4&3] << 4) & (is[first>>2&3] << 6) & (is[first&3] << 8)
	}
	other := g.other(mmer)
	for rest := (likely(mmer) | likely(other)) & packed.Top(n); rest != 0; rest &= rest - 1 {
		if here := x << (placeOf(rest) * 2 & 63) >> ((64 - 2*g.m) & 63); here == mmer || here == other {
			set |= rest & -rest
		}
	}
	return set
}

// placeOf returns the last place in a set of occurrences.
func placeOf(set uint64) uint64 { return 31 - uint64(bits.TrailingZeros64(set))/2 }

// probeAt returns the probe of the n k-mers from base start, whose minimizer lies place bases further on.
func (g *geometry) probeAt(bases []byte, start, n, place uint64) probe {
	leftBases, rightBases := min(place, g.span), min(n-1+g.span-place, g.span)
	at := start + place
	mmer := packed.Bases(bases, at) >> ((64 - 2*g.m) & 63)
	p := probe{key: g.key(mmer), out: uint32(place), step: 1, leftBases: uint8(leftBases), rightBases: uint8(rightBases)}
	p.left, p.right = packed.Bases(bases, at-leftBases)>>((64-2*leftBases)&63), packed.Bases(bases, at+g.m-1)<<2
	if g.reversed(mmer) != 0 {
		p.left, p.right, p.leftBases, p.rightBases = packed.ReverseWord(p.right), packed.ReverseWord(p.left), p.rightBases, p.leftBases
		p.out, p.step = uint32(place-g.span), -1
	}
	return p
}

// appendProbes appends a probe for each occurrence of the run's minimizer, as a
// k-mer that holds two is stored under only one of them.
func (g *geometry) appendProbes(probes []probe, bases []byte, run scan.Run, spacing uint64) []probe {
	mmer, start, n := scan.Unhash(run.Hash), uint64(run.Start), uint64(run.Kmers)
	places, perWord := n+g.span, 33-g.m
	for from := uint64(0); from < places; from += perWord {
		for set := g.occurrences(packed.Bases(bases, start+from), mmer, min(perWord, places-from)); set != 0; set &= set - 1 {
			p := g.probeAt(bases, start, n, from+placeOf(set))
			p.out, p.partition = p.out+run.Start>>(spacing&31), uint16(run.Hash&g.lastPartition)
			probes = append(probes, p)
		}
	}
	return probes
}

// kmer names the k-mer with e bases on the left of flanks, among those of their minimizer.
func (g *geometry) kmer(left, right, e uint64) uint64 {
	rightBits := 2 * (g.span - e)
	return e<<56 | left&bitvec.Mask(2*e)<<(rightBits&63) | right>>1>>((63-rightBits)&63)
}
