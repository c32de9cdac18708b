package set

import (
	"encoding/binary"

	"obikmer/lib/internal/mem"
	"obikmer/lib/internal/record"
)

// chain spells a record's bases from canonical k-mers that follow each other
// on either strand. Collections give their k-mers in the order of their
// sequences, so what survives of a sequence joins up again.
type chain [record.MaxBases/4 + 16 + record.Slack]byte

// join fills c with the longest sequence that starts the list and has one
// group, and returns how many k-mers it took.
func (c *chain) join(kmers, groups []uint64, k int) int {
	kmers = kmers[:min(len(kmers), record.MaxKmers(k))]
	groups = groups[:len(kmers)]
	unused := uint(64-2*k) & 63
	whole := ^uint64(0) << unused
	head := whole << 2 // the first k-1 bases
	forward := kmers[0]
	reverse := record.ReverseWord(forward) << unused
	if len(kmers) > 1 {
		next := kmers[1]
		turn := (forward ^ reverse) & -uint64(mem.Bit(next&head != forward<<2)&mem.Bit(next<<2 != reverse&head))
		forward, reverse = forward^turn, reverse^turn
	}
	binary.BigEndian.PutUint64(c[:], forward)
	to, n := mem.Unchecked(c[:]), 1
	for ; n < len(kmers); n++ {
		next := kmers[n]
		same := uint64(mem.Bit(next&head == forward<<2))
		if (same|uint64(mem.Bit(next<<2 == reverse&head)))&uint64(mem.Bit(groups[n] == groups[0])) == 0 {
			break
		}
		base := (next>>unused&-same | ^next>>62&(same-1)) & 3
		forward, reverse = forward<<2|base<<unused, (reverse>>2|^base<<62)&whole
		// Bases before the k-mer's first whole byte are there already.
		to.PutBases((n+3)>>2, forward<<(uint(-n)&3*2))
	}
	return n
}
