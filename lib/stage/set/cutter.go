package set

import (
	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

const (
	// A text takes no further sequence past textSize letters, and cuts one at
	// longestSequence k-mers.
	textSize        = 24 << 10
	longestSequence = 16 << 10

	// lookahead is the most k-mers of a list that one cut depends on.
	lookahead = textSize + longestSequence
)

// cutter turns a list of canonical k-mers back into super-k-mers.
//
// Collections give their k-mers in the order of their sequences, so neighbours
// in a list mostly overlap. Spelled out as text again they go through the
// scanner, which hashes each m-mer once and not once for each k-mer over it.
type cutter struct {
	k       int
	scanner *scan.Scanner
	text    [textSize + longestSequence + 64]byte
	pieces  []piece
}

// piece is k-mers of a list that make one record.
type piece struct {
	first, kmers uint32 // in the list
	start        uint32 // in packed
	hash         uint64 // of the minimizer
}

// newCutter returns a cutter that leaves out what the entropy filter of p drops.
func newCutter(p kmer.Params) *cutter { return &cutter{k: p.K, scanner: scan.New(p)} }

// unfiltered returns p without its entropy filter.
func unfiltered(p kmer.Params) kmer.Params {
	p.Entropy = 0
	return p
}

// scan spells and scans the start of the list, and returns how many k-mers it took.
func (c *cutter) scan(kmers []uint64) (taken int) {
	size := 0
	for size < textSize && taken < len(kmers) {
		n := c.spell(size, kmers[taken:min(len(kmers), taken+longestSequence)])
		size, taken = size+n+c.k, taken+n
		c.text[size-1] = '\n'
	}
	c.scanner.Scan(c.text[:size])
	return taken
}

// spell writes at a place of the text the longest sequence that starts the
// list, each k-mer on either strand, and returns how many k-mers it has.
func (c *cutter) spell(at int, kmers []uint64) int {
	unused := uint(64-2*c.k) & 63
	whole := ^uint64(0) << unused
	head := whole << 2 // the first k-1 bases
	forward := kmers[0]
	reverse := packed.ReverseWord(forward) << unused
	if len(kmers) > 1 {
		next := kmers[1]
		follows := mem.Bit(next&head == forward<<2) | mem.Bit(next<<2 == reverse&head)
		turn := (forward ^ reverse) & uint64(follows-1) // swaps the strands unless it does
		forward, reverse = forward^turn, reverse^turn
	}
	to := mem.Unchecked(c.text[at : at+len(kmers)+32])
	for i, x := 0, forward; i < 32; i, x = i+8, x<<16 {
		to.PutUint64(i, packed.EightLetters(x))
	}
	n, last := 1, c.k-1
	for ; n < len(kmers); n++ {
		next := kmers[n]
		same := uint64(mem.Bit(next&head == forward<<2))
		if same|uint64(mem.Bit(next<<2 == reverse&head)) == 0 {
			break
		}
		lastBase, firstComplemented := next>>unused&3, ^next>>62
		base := lastBase&-same | firstComplemented&(same-1)
		forward, reverse = forward<<2|base<<unused, (reverse>>2|^base<<62)&whole
		to.PutByte(last+n, "ACGT"[base])
	}
	return n
}

// cut fills pieces with the records of the start of the list, and returns how
// many k-mers they hold. The cutter must have no filter.
func (c *cutter) cut(kmers []uint64) int {
	taken := c.scan(kmers)
	most, first := uint32(record.MaxKmers(c.k)), uint32(0)
	c.pieces = c.pieces[:0]
	for _, run := range c.scanner.Runs {
		for done := uint32(0); done < run.Kmers; done += most {
			c.pieces = append(c.pieces, piece{first + done, min(most, run.Kmers-done), run.Start + done, run.Hash})
		}
		first += run.Kmers
	}
	return taken
}

// packed returns the bases of the pieces.
func (c *cutter) packed() []byte { return c.scanner.Packed() }

// filter clears the values of the k-mers that the entropy filter drops.
func (c *cutter) filter(kmers []uint64, values []uint32) {
	for len(kmers) > 0 {
		taken := c.scan(kmers)
		for i, at := 0, 0; c.scanner.Dropped > 0 && i < taken; at++ {
			if c.scanner.Valid(at) {
				values[i] &= -uint32(mem.Bit(c.scanner.Kept(at)))
				i++
			}
		}
		kmers, values = kmers[taken:], values[taken:]
	}
}
