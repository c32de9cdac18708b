// Package intern numbers 64-bit keys 0, 1, 2, … in the order first seen.
//
// It is the hash table of every stage. Callers keep what they know of a key in
// plain arrays by its number, and neighbours in a sequence get neighbouring
// numbers, so only the table itself is accessed at random.
package intern

import (
	"math/bits"
	"runtime"
	"unsafe"

	"obikmer/lib/internal/sys/mem"
)

const (
	lineKeys = 5
	lineSize = 64

	// MaxKeys is the most distinct keys that a table may be given.
	MaxKeys = 1<<31 - 1

	// BytesPerKey bounds a table's memory, whichever way it has grown.
	BytesPerKey = 52

	// chunk is the keys added between checks for room.
	chunk = 2048

	// ahead is how many keys early the kernels fetch a line.
	ahead = 40
)

// line is a cache line of the table. A key lies in the first line, from the one
// that it hashes to, that had room.
type line struct {
	keys [lineKeys]uint64
	ids  [lineKeys]uint32
	free uint32 // a bit for each free slot, and all the bits above them
}

// Table is a set of keys. The zero value is empty.
type Table struct {
	// Keys holds the distinct keys by number.
	Keys []uint64

	memory []byte
	lines  []line
	places []uint32 // the first line of each key of a chunk
}

// Reset empties the table and sizes it for about the expected number of keys.
func (t *Table) Reset(expected int) {
	t.Keys = mem.Grow(t.Keys[:0], expected+1)
	t.resize(expected*10/22 + 16)
}

func (t *Table) resize(lines int) {
	t.memory = mem.Resize(t.memory, (lines+1)*lineSize)
	t.lines = unsafe.Slice((*line)(unsafe.Pointer(&mem.Aligned(t.memory, lineSize)[0])), lines)
	for i := range t.lines {
		t.lines[i].free = ^uint32(0)
	}
	t.places = mem.Resize(t.places, chunk+ahead)
}

// Add sets ids[i] to the number of keys[i]. A new key gets the next number.
// It is fastest with some hundreds of keys or more a call.
func (t *Table) Add(keys []uint64, ids []uint32) {
	for len(keys) > 0 {
		n := min(len(keys), chunk)
		t.makeRoom(n)
		t.Keys = t.Keys[:intern(t.lines, keys[:n], t.places, ids[:n], t.Keys[:cap(t.Keys)], len(t.Keys))]
		keys, ids = keys[n:], ids[n:]
	}
}

// makeRoom keeps lines at 3.2 keys or fewer on average, so that few overflow.
func (t *Table) makeRoom(n int) {
	t.Keys = mem.Grow(t.Keys, n+1)
	if need := len(t.Keys) + n; need*10 > len(t.lines)*32 {
		t.resize(need*10/18 + 16)
		var ids [chunk]uint32
		for done := 0; done < len(t.Keys); {
			keys := t.Keys[done:min(done+chunk, len(t.Keys))]
			done = intern(t.lines, keys, t.places, ids[:len(keys)], t.Keys[:cap(t.Keys)], done)
		}
	}
}

// placeGo hashes each key to one of size lines, with products that AVX2 has.
func placeGo(keys []uint64, places []uint32, size int) {
	for i, key := range keys {
		x := uint64(uint32(key))*0x85ebca6b + key>>32*0x9e3779b1
		places[i] = uint32(uint64(uint32(x^x>>32)) * uint64(size) >> 32)
	}
}

// internGo adds keys to a table that holds next of them, appends the new ones
// to distinct, and returns how many it holds then. It may write distinct[next]
// without counting it.
func internGo(lines []line, keys []uint64, places, ids []uint32, distinct []uint64, next int) int {
	places, ids = places[:len(keys)], ids[:len(keys)]
	// Loads that nothing waits for stand in for prefetching.
	var touched uint32
	for _, at := range places {
		touched |= lines[at].free
	}
	runtime.KeepAlive(touched)
	for i, key := range keys {
		for at := int(places[i]); ; at = (at + 1) % len(lines) {
			l := &lines[at]
			matches := mem.Bit(l.keys[0] == key) | mem.Bit(l.keys[1] == key)<<1 | mem.Bit(l.keys[2] == key)<<2 |
				mem.Bit(l.keys[3] == key)<<3 | mem.Bit(l.keys[4] == key)<<4
			slot := bits.TrailingZeros32(uint32(matches) | l.free) // the first free slot hides stale keys
			if slot >= lineKeys {
				continue
			}
			fresh := l.free >> slot & 1
			id := l.ids[slot]&(fresh-1) | uint32(next)&-fresh
			l.keys[slot], l.ids[slot], l.free = key, id, l.free&^(1<<slot)
			distinct[next], ids[i] = key, id
			next += int(fresh)
			break
		}
	}
	return next
}
