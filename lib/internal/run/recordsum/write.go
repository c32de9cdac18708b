package recordsum

import (
	"bytes"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

// hash is what the entries of a slice are ordered by first.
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

// classifyBySlice gives each entry its slice as a class.
func (t *table) classifyBySlice(p kmer.Params) {
	t.classes = mem.Resize(t.classes, len(t.entries))
	for first := 0; first < len(t.entries); first += stageSize {
		hashes := t.keys[:min(stageSize, len(t.entries)-first)]
		for i := range hashes {
			hashes[i] = t.entries[first+i].head
		}
		scan.Minimizers(p.K, p.M, hashes, hashes)
		for i, hash := range hashes {
			t.classes[first+i] = uint8(frame.Slice(hash, p.P))
		}
	}
}

// classifyByHash gives each entry as a class the bits of its hash after the top shared ones.
func (t *table) classifyByHash(shared int) {
	t.classes = mem.Resize(t.classes, len(t.entries))
	for i := range t.classes {
		t.classes[i] = uint8(t.hash(&t.entries[i]) << shared >> (64 - bucketBits))
	}
}

// writeByClass emits each class in turn, keeping the order of indices within it.
func (t *table) writeByClass(indices []uint32, emit Emit) error {
	var next [buckets + 1]int
	for _, class := range t.classes {
		next[class+1]++
	}
	for class := range buckets {
		next[class+1] += next[class]
	}
	starts := next
	t.grouped = mem.Resize(t.grouped, len(indices))
	for _, i := range indices {
		class := t.classes[i]
		t.grouped[next[class]] = i
		next[class]++
	}
	for class := range buckets {
		if err := t.write(t.grouped[starts[class]:starts[class+1]], class, emit); err != nil {
			return err
		}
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

// write encodes the entries with the given indices.
func (t *table) write(indices []uint32, slice int, emit Emit) error {
	const limit, gathered = 16 << 10, 256
	out, refs := t.out[:0], t.refs[:0]
	for ; len(indices) > 0; indices = indices[min(gathered, len(indices)):] {
		// Gathering first lets the cache misses overlap.
		entries := t.staged[:min(gathered, len(indices))]
		for i := range entries {
			entries[i] = t.entries[indices[i]]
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
					if err := emit(slice, out, refs); err != nil {
						return err
					}
					out, refs = out[:0], refs[:0]
				}
			}
		}
	}
	if t.refs = refs; len(refs) == 0 {
		return nil
	}
	return emit(slice, out, refs)
}
