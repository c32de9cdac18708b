// Package recordsum sums the COUNT of identical records, and gives them back in an
// order that depends on their bases alone.
package recordsum

import (
	"bytes"
	"math/bits"
	"runtime"

	"obikmer/lib/internal/run/hashsort"
	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

const (
	// inlineBytes of bases lie in an entry: 60 bases, where a super-k-mer has 49
	// at most at the defaults unless its minimizer repeats.
	inlineBytes = 15

	stageSize = 1024

	// cachedEntries stay near the processor without being fetched.
	cachedEntries = 1 << 14
)

// entry is a record.
type entry struct {
	head  uint64 // the first 8 bytes of bases
	tail  uint64 // the next 7, then the number of k-mers
	count uint64
	// rest locates the other bases and the values as offset<<16 | length: in
	// the input while the entry is staged, then in the table's arena.
	rest uint64
}

func (e *entry) kmers() int { return int(e.tail & 0xff) }

// inlineKmers returns the most k-mers whose bases all lie in an entry.
func inlineKmers(k int) int { return 4*inlineBytes - k + 1 }

// table holds records in memory, which are distinct unless appendPlain added them.
type table struct {
	k       int
	masks   [256][2]uint64 // of head and tail, by k-mers
	index   intern.Table
	entries []entry // by the number that index gives
	arena   []byte
	sorter  hashsort.Sorter
	classes []uint8  // by entry
	grouped []uint32 // indices by class

	staged [stageSize]entry
	keys   [stageSize]uint64
	ids    [stageSize]uint32
	words  [stageSize]uint32
	out    []byte
	refs   []record.Ref
}

func newTable(k int) *table {
	t := &table{k: k, out: make([]byte, 0, outSize+record.MaxSize+record.Slack), refs: make([]record.Ref, gathered)}
	for n := range t.masks {
		bases := n + k - 1
		t.masks[n] = [2]uint64{^(^uint64(0) >> (2 * bases)), ^(^uint64(0) >> (2 * min(28, max(0, bases-32))))}
	}
	return t
}

// size bounds the memory that the entries need, sorting included.
func (t *table) size() int64 {
	return int64(len(t.entries))*(intern.BytesPerKey+48+hashsort.BytesPerItem+6) + int64(len(t.arena))*2
}

func (t *table) reset(expected int) {
	t.index.Reset(expected)
	t.entries, t.arena = t.entries[:0], t.arena[:0]
}

// key mixes an entry's inline part into one word.
func (e *entry) key() uint64 {
	high, low := bits.Mul64(e.tail, 0x9e3779b97f4a7c15)
	return e.head ^ high ^ low
}

// moreBases returns the bases past the inline ones, from where e.rest points.
func (t *table) moreBases(e *entry, from []byte) []byte {
	return from[e.rest>>16:][:max(0, record.BaseBytes(e.kmers(), t.k)-inlineBytes)]
}

func extendKey(key uint64, more []byte) uint64 {
	for _, b := range more {
		key = (bits.RotateLeft64(key, 23) ^ uint64(b)) * 0x9e3779b97f4a7c15
	}
	return key
}

// parsePlain fills entries from the first records of data, which have no
// values. It is Batch.Parse and what addBatch does, in one tight loop.
func (t *table) parsePlain(entries []entry, data []byte) (n, used int, anyRest bool, err error) {
	from, k, most := mem.Unchecked(data[:len(data)+record.Slack]), t.k, uint(record.MaxKmers(t.k))
	for ; n < len(entries); n++ {
		header := from.Uint32(used)
		kmers := int(header & 0xff)
		size := record.BaseBytes(kmers, k)
		if used+record.HeaderSize+size > len(data) {
			break
		}
		if uint(kmers-1) >= most || header < 1<<8 {
			return 0, 0, false, record.ErrMalformed
		}
		e, mask := &entries[n], &t.masks[kmers]
		e.head, e.tail, e.count, e.rest = from.Bases(used+4)&mask[0], from.Bases(used+12)&mask[1]|uint64(kmers), uint64(header>>8), 0
		if size > inlineBytes {
			e.rest, anyRest = uint64(used+4+inlineBytes)<<16|uint64(size-inlineBytes), true
		}
		used += record.HeaderSize + size
	}
	return n, used, anyRest, nil
}

// addPlain adds the first records of data, which have no values, and returns
// how many and the bytes they take.
func (t *table) addPlain(data []byte) (n, used int, err error) {
	n, used, anyRest, err := t.parsePlain(t.staged[:], data)
	t.merge(data, n, anyRest)
	return n, used, err
}

// appendPlain is addPlain without looking whether the table has them already.
func (t *table) appendPlain(data []byte) (used int, err error) {
	old := len(t.entries)
	t.entries = mem.Grow(t.entries, stageSize)
	n, used, anyRest, err := t.parsePlain(t.entries[old:old+stageSize], data)
	if t.entries = t.entries[:old+n]; anyRest {
		t.keepRests(t.entries[old:], data)
	}
	return used, err
}

// addBatch adds parsed records; they may not be more than stageSize.
func (t *table) addBatch(data []byte, records []record.Ref) {
	from := mem.Unchecked(data[:len(data)+record.Slack])
	for i, r := range records {
		at, e, mask := int(r.Offset), &t.staged[i], &t.masks[uint8(r.Kmers)]
		rest := at + min(inlineBytes, record.BaseBytes(int(r.Kmers), t.k))
		*e = entry{from.Bases(at) & mask[0], from.Bases(at+8)&mask[1] | uint64(r.Kmers), uint64(r.Count), uint64(rest)<<16 | uint64(int(r.End)-rest)}
	}
	t.merge(data, len(records), true)
}

// merge adds the first n staged entries, which have a rest in data only if
// anyRest, and leaves their numbers in ids.
func (t *table) merge(data []byte, n int, anyRest bool) {
	inline, keys := inlineKmers(t.k), t.keys[:n]
	for i := range keys {
		s := &t.staged[i]
		if keys[i] = s.key(); s.kmers() > inline {
			keys[i] = extendKey(keys[i], t.moreBases(s, data))
		}
	}
	t.index.Add(keys, t.ids[:n])
	old := len(t.entries)
	if old > cachedEntries {
		fetch(t.entries, t.ids[:n])
	}
	t.keepNew(n)
	if anyRest {
		t.keepRests(t.entries[old:], data)
	}
	for i := t.addCounts(0, n, inline); i < n; i = t.addCounts(i+1, n, inline) {
		t.addSlowly(i, data)
	}
}

// addSlowly adds a staged entry that is long, or has the key of another record.
// It then tries the next key, until it finds itself or a key that is free.
func (t *table) addSlowly(i int, data []byte) {
	for s := &t.staged[i]; ; {
		e := &t.entries[t.ids[i]]
		if e.head == s.head && e.tail == s.tail && bytes.Equal(t.moreBases(e, t.arena), t.moreBases(s, data)) {
			e.count += s.count
			return
		}
		t.keys[i]++
		if t.index.Add(t.keys[i:i+1], t.ids[i:i+1]); int(t.ids[i]) == len(t.entries) {
			t.entries = append(mem.Grow(t.entries, 1), *s)
			t.keepRests(t.entries[t.ids[i]:], data)
			return
		}
	}
}

// keepNew makes an entry, with no count yet, for each new key among n staged.
func (t *table) keepNew(n int) {
	var firsts [2 * stageSize]uint16
	old, next := len(t.entries), uint32(len(t.entries))
	for i, id := range t.ids[:n] {
		firsts[next%uint32(len(firsts))] = uint16(i)
		next += uint32(mem.Bit(id == next))
	}
	entries := mem.Grow(t.entries, n)[:next]
	for id := old; id < len(entries); id++ {
		s, e := &t.staged[firsts[uint(id)%uint(len(firsts))]%stageSize], &entries[id]
		e.head, e.tail, e.count, e.rest = s.head, s.tail, 0, s.rest
	}
	t.entries = entries
}

// addCounts adds those of the staged entries from i on, and stops at n or at
// one that is long or is not the entry its key found.
func (t *table) addCounts(i, n, inlineKmers int) int {
	entries, staged, ids := t.entries, t.staged[:n], t.ids[:n]
	for ; uint(i) < uint(len(ids)); i++ {
		s, e := &staged[i], &entries[ids[i]]
		if e.head != s.head || e.tail != s.tail || s.kmers() > inlineKmers {
			break
		}
		e.count += s.count
	}
	return i
}

// fetch brings entries into the cache, in a loop short enough for many misses to overlap.
func fetch(entries []entry, ids []uint32) {
	var sum uint64
	for _, id := range ids {
		sum += entries[min(int(id), len(entries)-1)].count
	}
	runtime.KeepAlive(sum)
}

// keepRests copies the rest of new entries from the input to the arena.
func (t *table) keepRests(entries []entry, data []byte) {
	arena := mem.Grow(t.arena, len(data)+record.Slack)
	for i := range entries {
		e := &entries[i]
		rest := e.rest
		e.rest = uint64(len(arena))<<16 | rest&0xffff
		arena = appendShort(arena, data, rest)
	}
	t.arena = arena
}

// appendShort appends the bytes that rest locates in from. Both slices have Slack.
func appendShort(dst, from []byte, rest uint64) []byte {
	n, from := len(dst), from[rest>>16:cap(from)]
	dst = dst[:n+int(rest&0xffff)]
	if len(dst)-n <= 16 {
		*(*[16]byte)(dst[n : n+16]) = [16]byte(from)
	} else {
		copy(dst[n:], from)
	}
	return dst
}
