package bbhash

import (
	"encoding/binary"
	"errors"
	"math/bits"

	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/sys/mem"
)

// ErrDuplicate reports keys that no level tells apart.
var ErrDuplicate = errors.New("a k-mer occurs twice")

// Builder builds tables, reusing its memory: about 14 bytes a key.
type Builder struct {
	cells  []cell
	owners []uint32 // for each bit of the level, the label of the last key that fell on it
	order  []uint32
	words  []uint64
}

// cell is 64 bits of a level: those that one key or more fell on, and two or more.
type cell struct{ once, twice uint64 }

// Build appends to dst the table of some keys, fewer than 2^31, given as their kmer.Hash.
// It overwrites them and their labels. order, good until the next call, is the labels by slot.
// The table does not depend on the order of the keys.
func (b *Builder) Build(dst []byte, keys []uint64, labels []uint32) (table []byte, order []uint32, err error) {
	if len(keys) == 0 {
		return dst, nil, nil
	}
	b.order, b.words = mem.Resize(b.order, len(keys)+collectSlack), b.words[:0]
	var bounds [maxLevels + 1]uint32
	levels, placed := 0, 0
	for ; len(keys) > 0; levels++ {
		if levels == maxLevels {
			return nil, nil, ErrDuplicate
		}
		words := (len(keys) + 31) / 32
		b.cells, b.owners = mem.Resize(b.cells, words), mem.Resize(b.owners, 64*words+1)[:64*words]
		clear(b.cells)
		mark(b.cells, b.owners, keys, labels, multipliers[levels])
		before := len(b.words)
		b.words = mem.Grow(b.words, words)[:before+words]
		placed += collect(b.cells, b.owners, b.order[placed:], b.words[before:])
		left := sift(b.cells, keys, labels, multipliers[levels])
		if left == len(keys) && left > 1000 {
			return nil, nil, ErrDuplicate
		}
		keys = keys[:left]
		bounds[levels+1] = uint32(len(b.words))
	}
	dst = binary.LittleEndian.AppendUint32(dst, uint32(levels))
	for _, bound := range bounds[:levels+1] {
		dst = binary.LittleEndian.AppendUint32(dst, bound)
	}
	dst = append(dst, make([]byte, 4*(levels&1))...)
	return bitvec.AppendRanked(dst, b.words), b.order[:placed], nil
}

// markGo drops every key on the level.
func markGo(cells []cell, owners []uint32, hashes []uint64, index []uint32, multiplier uint64) {
	index = index[:len(hashes)]
	for i, hash := range hashes {
		at := place(hash, multiplier, uint64(len(owners)))
		owners[at] = index[i]
		c, bit := &cells[at>>6], uint64(1)<<(at&63)
		c.twice |= c.once & bit
		c.once |= bit
	}
}

// collectSlack is how many more than it lists collect may write.
const collectSlack = 8

// collectGo fills words with the level, lists the owners of its ones, and counts
// them. One more owner must follow the last.
func collectGo(cells []cell, owners, order []uint32, words []uint64) (n int) {
	for i, c := range cells {
		words[i] = c.once &^ c.twice
		own := (*[64]uint32)(owners[64*i:])
		for word := words[i]; word != 0; word, n = word&(word-1), n+1 {
			order[n] = own[bits.TrailingZeros64(word)&63]
		}
	}
	return n
}

// siftGo moves the keys that collided to the front and counts them.
func siftGo(cells []cell, hashes []uint64, index []uint32, multiplier uint64) int {
	index = index[:len(hashes)]
	left := 0
	for i, hash := range hashes {
		at := place(hash, multiplier, 64*uint64(len(cells)))
		hashes[left], index[left] = hash, index[i]
		left += int(cells[at>>6].twice >> (at & 63) & 1)
	}
	return left
}
