package recordsum

import (
	"bytes"
	"cmp"

	"obikmer/lib/internal/run/hashsort"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

// hash is what the entries of a slice are ordered by first.
func (t *table) hash(e *entry) uint64 {
	if e.kmers() > inlineKmers(t.k) {
		return kmer.Hash(extendKey(e.key(), t.moreBases(e, t.arena)))
	}
	return kmer.Hash(e.key())
}

// order compares two entries. If they are the same record, the first takes the count of the second.
func (t *table) order(i, j uint32) int {
	a, b := &t.entries[i], &t.entries[j]
	if a.head != b.head || a.tail != b.tail {
		return cmp.Or(cmp.Compare(t.hash(a), t.hash(b)), cmp.Compare(a.head, b.head), cmp.Compare(a.tail, b.tail))
	}
	if more := bytes.Compare(t.moreBases(a, t.arena), t.moreBases(b, t.arena)); more != 0 {
		return cmp.Or(cmp.Compare(t.hash(a), t.hash(b)), more)
	}
	a.count += b.count
	return 0
}

// inOrder sums equal entries, and calls fn with the indices of each slice's, in order.
func (t *table) inOrder(p kmer.Params, of part, fn func(slice int, indices []uint32) error) error {
	entries, hashes := t.entries, t.sorter.Hashes(len(t.entries))
	inline, shared := inlineKmers(t.k), uint(of.shared)
	for i := range entries {
		e := &entries[i]
		hash := kmer.Hash(e.key())
		if e.kmers() > inline {
			hash = t.hash(e)
		}
		hashes[i] = uint32(hash << shared >> 32)
	}
	sorted := t.sorter.SortDistinct(t.order)
	if !of.mixed {
		return fn(of.slice, sorted)
	}
	t.classifyBySlice(p)
	return t.eachClass(sorted, fn)
}

// classifyBySlice gives each entry its slice as a class.
func (t *table) classifyBySlice(p kmer.Params) {
	t.classes = mem.Resize(t.classes, len(t.entries))
	for first := 0; first < len(t.entries); first += stageSize {
		entries := t.entries[first:min(first+stageSize, len(t.entries))]
		for i := range entries {
			t.keys[i] = entries[i].head
		}
		t.findSlices(p, len(entries), t.classes[first:])
	}
}

// classifyByHash gives each entry its bucket as a class.
func (t *table) classifyByHash(split *spill.Split) {
	t.classes = mem.Resize(t.classes, len(t.entries))
	for i := range t.classes {
		t.classes[i] = uint8(split.Bucket(t.hash(&t.entries[i])))
	}
}

// eachClass calls fn with the indices of each class that has any, in their order.
func (t *table) eachClass(indices []uint32, fn func(class int, indices []uint32) error) error {
	var next [buckets]int
	for _, i := range indices {
		next[t.classes[i]]++
	}
	hashsort.Starts(next[:])
	t.grouped = mem.Resize(t.grouped, len(indices))
	for _, i := range indices {
		class := t.classes[i]
		t.grouped[next[class]] = i
		next[class]++
	}
	start := 0
	for class, end := range next {
		if end > start {
			if err := fn(class, t.grouped[start:end]); err != nil {
				return err
			}
		}
		start = end
	}
	return nil
}

// unsorted returns the entries' indices as they lie.
func (t *table) unsorted() []uint32 {
	indices := t.sorter.Hashes(len(t.entries))
	for i := range indices {
		indices[i] = uint32(i)
	}
	return indices
}

// Emit receives whole records of one slice, valid during the call.
type Emit func(slice int, data []byte, records []record.Ref) error

const (
	gathered = 256      // entries that write takes at a time
	outSize  = 16 << 10 // the bytes at which it emits
)

// write encodes the entries with the given indices.
func (t *table) write(indices []uint32, slice int, emit Emit) error {
	for len(indices) > 0 {
		// Gathering first lets the cache misses overlap.
		entries, all := t.staged[:min(gathered, len(indices))], t.entries
		for i := range entries {
			entries[i] = all[indices[i]]
		}
		for indices = indices[len(entries):]; len(entries) > 0; {
			entries = t.encode(entries)
			if err := emit(slice, t.out, t.refs); err != nil {
				return err
			}
		}
	}
	return nil
}

// encode fills out and refs from the first entries, and returns the others. An
// entry whose count needs another record comes first among them.
func (t *table) encode(entries []entry) []entry {
	to, refs := mem.Unchecked(t.out), t.refs[:len(entries)]
	end, n, k := 0, 0, t.k
	for n < len(entries) && end < outSize {
		e, at := &entries[n], end+record.HeaderSize
		kmers, count := e.kmers(), min(e.count, record.MaxCount)
		to.PutUint32(end, uint32(count)<<8|uint32(kmers))
		to.PutBases(at, e.head)
		to.PutBases(at+8, e.tail)
		end = at + min(inlineBytes, record.BaseBytes(kmers, k))
		if e.rest&0xffff != 0 {
			end = len(appendShort(t.out[:end], t.arena, e.rest))
		}
		r := &refs[n]
		r.Offset, r.End, r.Kmers, r.Count = uint32(at), uint32(end), uint32(kmers), uint32(count)
		if n++; e.count > count {
			e.count -= count
			t.out, t.refs = t.out[:end], refs[:n]
			return entries[n-1:]
		}
	}
	t.out, t.refs = t.out[:end], refs[:n]
	return entries[n:]
}
