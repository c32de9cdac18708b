// Package bbhash is the minimal perfect hash of Limasset, Rizk, Chikhi and
// Peterlongo (2017) over 64-bit keys, read in place from its stored form.
//
// Each level is a bit vector of about twice as many bits as keys reach it. A key
// that has a bit to itself sets it; the others go on to the next level. A key's
// slot is the number of ones before its bit.
package bbhash

import (
	"encoding/binary"
	"errors"
	"math/bits"

	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/kmer"
)

// None is the slot of a key that no level holds. Other keys that were not
// built in get some built key's slot.
const None = ^uint32(0)

const maxLevels = 64

var multipliers = func() (m [maxLevels + 1]uint64) {
	for level := range m {
		m[level] = kmer.Hash(uint64(level)) | 1
	}
	return m
}()

// place returns the bit of a hashed key in a level of size bits.
func place(hash, multiplier, size uint64) uint64 {
	at, _ := bits.Mul64(hash*multiplier, size)
	return at
}

// Table is a stored hash. The zero value holds no key.
type Table struct {
	bounds []byte // 32 bits each: the word where each level starts, then where the last ends
	bits   bitvec.Ranked
}

// Load checks the sizes in data, which the table goes on using.
func Load(data []byte) (Table, error) {
	if len(data) == 0 {
		return Table{}, nil
	}
	if len(data) >= 8 {
		levels := uint64(binary.LittleEndian.Uint32(data))
		if head := headSize(levels); levels <= maxLevels && head <= uint64(len(data)) {
			t := Table{bounds: data[4 : 8+4*levels], bits: data[head:]}
			words, ascending := binary.LittleEndian.Uint32(t.bounds), true
			for level := range levels {
				next := binary.LittleEndian.Uint32(t.bounds[4*level+4:])
				words, ascending = next, ascending && next > words
			}
			if ascending && bitvec.RankedSize(64*uint64(words)) == uint64(len(t.bits)) {
				return t, nil
			}
		}
	}
	return Table{}, errors.New("the hash's levels do not match its size")
}

func headSize(levels uint64) uint64 { return (8 + 4*levels + 7) &^ 7 }

// Probe is one lookup of a batch. The kernels know its offsets, and Table's.
type Probe struct {
	Table     *Table
	Key       uint64
	hash, bit uint64
	Slot      uint32 // the answer
	First     uint32 // the table's first slot
}

// Batch is the most probes that Find takes.
const Batch = 256

// Find answers the probes. It takes them all through one level before the
// next, without branching on what it loads, so that their cache misses overlap.
func Find(probes []Probe) {
	if len(probes) > Batch {
		panic("bbhash: too many probes")
	}
	if len(probes) > 0 {
		find(probes)
	}
}

func findGo(probes []Probe) {
	var list, found [Batch]uint8
	for i := range probes {
		list[i], probes[i].hash = uint8(i), kmer.Hash(probes[i].Key)
	}
	left, hits := len(probes), 0
	for level := 0; left > 0; level++ {
		live := 0
		for _, i := range list[:left] {
			p := &probes[i]
			if len(p.Table.bounds) < 4*level+8 {
				p.Slot = None
				continue
			}
			pair := binary.LittleEndian.Uint64(p.Table.bounds[4*level:])
			first, end := pair<<32>>26, pair>>32<<6
			p.bit = first + place(p.hash, multipliers[level], end-first)
			p.Table.bits.Prefetch(p.bit)
			list[uint8(live)] = i
			live++
		}
		left = 0
		for _, i := range list[:live] {
			one := int(probes[i].Table.bits.Bit(probes[i].bit))
			list[uint8(left)] = i
			found[uint8(hits)] = i
			left, hits = left+1-one, hits+one
		}
	}
	for _, i := range found[:hits] {
		p := &probes[i]
		p.Slot = p.First + uint32(p.Table.bits.Rank(p.bit))
	}
}
