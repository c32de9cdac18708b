// Package dedup sums the COUNT of identical records, and gives them back in an
// order that depends on their bases alone.
package dedup

import (
	"bytes"
	"math/bits"

	"obikmer/lib/internal/intern"
	"obikmer/lib/internal/mem"
	"obikmer/lib/internal/order"
	"obikmer/lib/internal/record"
	"obikmer/lib/kmer"
)

const (
	// inlineBytes of bases lie in an entry: 60 bases, where a super-k-mer has 49
	// at most at the defaults unless its minimizer repeats.
	inlineBytes = 15

	stageSize = 1024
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

// table holds distinct records in memory.
type table struct {
	k       int
	masks   [256][2]uint64 // of head and tail, by k-mers
	index   intern.Table
	entries []entry // by the number that index gives
	arena   []byte
	sorter  order.Sorter

	staged [stageSize]entry
	keys   [stageSize]uint64
	ids    [stageSize]uint32
	out    []byte
	refs   []record.Ref
}

func newTable(k int) *table {
	t := &table{k: k, out: make([]byte, 0, 16<<10+record.MaxSize+record.Slack)}
	for n := range t.masks {
		bases := n + k - 1
		t.masks[n] = [2]uint64{^(^uint64(0) >> (2 * bases)), ^(^uint64(0) >> (2 * min(28, max(0, bases-32))))}
	}
	return t
}

// size bounds the memory that the entries need, sorting included.
func (t *table) size() int64 {
	return int64(len(t.entries))*(intern.BytesPerKey+48+order.BytesPerItem) + int64(len(t.arena))*2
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

// addPlain adds the first records of data, which have no values, and returns
// the bytes they take. It is Batch.Parse and addBatch in one tight loop.
func (t *table) addPlain(data []byte) (used int, err error) {
	from, k, most := mem.Unchecked(data[:len(data)+record.Slack]), t.k, uint(record.MaxKmers(t.k))
	n, long := 0, false
	for ; n < stageSize; n++ {
		header := from.Uint32(used)
		kmers := int(header & 0xff)
		size := record.BaseBytes(kmers, k)
		if used+record.HeaderSize+size > len(data) {
			break
		}
		if uint(kmers-1) >= most || header < 1<<8 {
			return 0, record.ErrMalformed
		}
		e, mask := &t.staged[n], &t.masks[kmers]
		e.head, e.tail, e.count, e.rest = from.Bases(used+4)&mask[0], from.Bases(used+12)&mask[1]|uint64(kmers), uint64(header>>8), 0
		t.keys[n] = e.key()
		if size > inlineBytes {
			e.rest, long = uint64(used+4+inlineBytes)<<16|uint64(size-inlineBytes), true
		}
		used += record.HeaderSize + size
	}
	t.merge(data, n, long)
	return used, nil
}

// addBatch adds parsed records; they may not be more than stageSize.
func (t *table) addBatch(data []byte, records []record.Ref) {
	from := mem.Unchecked(data[:len(data)+record.Slack])
	for i, r := range records {
		at, e, mask := int(r.Offset), &t.staged[i], &t.masks[uint8(r.Kmers)]
		rest := at + min(inlineBytes, record.BaseBytes(int(r.Kmers), t.k))
		*e = entry{from.Bases(at) & mask[0], from.Bases(at+8)&mask[1] | uint64(r.Kmers), uint64(r.Count), uint64(rest)<<16 | uint64(int(r.End)-rest)}
		t.keys[i] = e.key()
	}
	t.merge(data, len(records), true)
}

// merge adds the first n staged entries, which have a rest in data only if anyRest.
func (t *table) merge(data []byte, n int, anyRest bool) {
	inlineKmers := 4*inlineBytes - t.k + 1
	for i := 0; anyRest && i < n; i++ {
		if e := &t.staged[i]; e.kmers() > inlineKmers {
			t.keys[i] = extendKey(t.keys[i], t.moreBases(e, data))
		}
	}
	// Different records can have one key. The later tries the next key, until
	// it finds itself or a key that is free.
	for n > 0 {
		t.index.Add(t.keys[:n], t.ids[:n])
		old := len(t.entries)
		t.entries = mem.Grow(t.entries, n+1)[:len(t.index.Keys)]
		entries, next := t.entries[:cap(t.entries)], old
		for i, id := range t.ids[:n] {
			s := &t.staged[i]
			entries[next] = entry{s.head, s.tail, 0, s.rest}
			next += mem.Bit(int(id) == next)
		}
		if anyRest {
			t.keepRests(t.entries[old:], data)
		}
		collided := 0
		for i, id := range t.ids[:n] {
			s, e := &t.staged[i], &entries[id]
			if e.head == s.head && e.tail == s.tail && (s.kmers() <= inlineKmers || bytes.Equal(t.moreBases(e, t.arena), t.moreBases(s, data))) {
				e.count += s.count
				continue
			}
			t.staged[collided], t.keys[collided] = *s, t.keys[i]+1
			collided++
		}
		n = collided
	}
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

// hash is what entries are ordered by first.
func (t *table) hash(e *entry) uint64 {
	if record.BaseBytes(e.kmers(), t.k) > inlineBytes {
		return kmer.Hash(extendKey(e.key(), t.moreBases(e, t.arena)))
	}
	return kmer.Hash(e.key())
}

func (t *table) less(i, j uint32) bool {
	a, b := &t.entries[i], &t.entries[j]
	switch ha, hb := t.hash(a), t.hash(b); {
	case ha != hb:
		return ha < hb
	case a.head != b.head:
		return a.head < b.head
	case a.tail != b.tail:
		return a.tail < b.tail
	}
	return bytes.Compare(t.moreBases(a, t.arena), t.moreBases(b, t.arena)) < 0
}

// sorted returns the entries' indices in order. Their hashes agree in the top shared bits.
func (t *table) sorted(shared int) []uint32 {
	hashes := t.sorter.Hashes(len(t.entries))
	for i := range hashes {
		hashes[i] = uint32(t.hash(&t.entries[i]) << shared >> 32)
	}
	return t.sorter.Sort(t.less)
}

// Emit receives whole records, valid during the call.
type Emit func(data []byte, records []record.Ref) error

// write encodes the entries in the given order, or as they lie if that is nil.
func (t *table) write(indices []uint32, emit Emit) error {
	const limit = 16 << 10
	out, refs := t.out[:0], t.refs[:0]
	for first := 0; first < len(t.entries); first += stageSize {
		// Gathering first lets the cache misses overlap.
		entries := t.entries[first:min(first+stageSize, len(t.entries))]
		if indices != nil {
			entries = t.staged[:len(entries)]
			for i := range entries {
				entries[i] = t.entries[indices[first+i]]
			}
		}
		for i := range entries {
			e := &entries[i]
			for left := e.count; left > 0; {
				count, at, to := min(left, record.MaxCount), len(out), mem.Unchecked(out)
				to.PutUint32(at, uint32(count<<8|e.tail&0xff))
				to.PutBases(at+4, e.head)
				to.PutBases(at+12, e.tail)
				out = out[:at+4+min(inlineBytes, record.BaseBytes(e.kmers(), t.k))]
				if e.rest&0xffff != 0 {
					out = appendShort(out, t.arena, e.rest)
				}
				refs = append(refs, record.Ref{Offset: uint32(at + 4), End: uint32(len(out)), Kmers: uint32(e.kmers()), Count: uint32(count)})
				if left -= count; len(out) >= limit {
					if err := emit(out, refs); err != nil {
						return err
					}
					out, refs = out[:0], refs[:0]
				}
			}
		}
	}
	t.refs = refs
	return emit(out, refs)
}
