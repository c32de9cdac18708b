package unitig

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/run/hashsort"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

const (
	// offsetBits locate any record, as debruijn.MaxKmers of them take under 32 bytes each.
	offsetBits = 36

	// goesOn is set in a label when the next record continues the unitig.
	goesOn = 1 << 31

	// binUnitigs are sorted at a time, in the first-level cache.
	binUnitigs = 1024

	// batchBytes of records are handed on at a time.
	batchBytes = 8 << 10

	// shortRecord is the bytes that are copied for any record, which spares most a call.
	shortRecord = 32
)

// shelf holds the unitigs of a partition, encoded, until they are put in order.
// On the shelf a record's header is a label: its size in bytes stands in for COUNT.
type shelf struct {
	k       int
	data    []byte
	unitigs []uint64 // the top of the hash of the first k-mer, then offsetBits for where the label lies

	bins   []uint32
	binned []uint64
	sorter hashsort.Sorter
	out    [batchBytes + record.MaxSize + record.Slack]byte
	refs   []record.Ref
}

// shelfNeed allows two bytes for a value, which runs of equal values leave room for.
func shelfNeed(records, kmers int64) int64 { return records*(16+8+8+1) + kmers*5/2 }

func label(size, kmers uint32) uint32 { return size<<8 | kmers }

func entry(firstKmer uint64, offset int) uint64 {
	return kmer.Hash(firstKmer)>>offsetBits<<offsetBits | uint64(offset)
}

func offsetOf(unitig uint64) uint64 { return unitig & (1<<offsetBits - 1) }

func (s *shelf) labelAt(offset uint64) uint32 { return binary.LittleEndian.Uint32(s.data[offset:]) }

func splitLabel(label uint32) (size, kmers uint32, more bool) {
	return label &^ goesOn >> 8, label & 0xff, label&goesOn != 0
}

func (s *shelf) reset() { s.data, s.unitigs = s.data[:0], s.unitigs[:0] }

// reserve makes room for a partition, since growing would touch fresh memory thrice over.
func (s *shelf) reserve(records, kmers int64) {
	s.data, s.unitigs = mem.Grow(s.data, int(records*20+kmers)), mem.Grow(s.unitigs, int(records+records/8))
}

func (s *shelf) release() {
	mem.Release(s.data)
	mem.Release(s.unitigs)
	s.data, s.unitigs = nil, nil
}

// addRecords adds each record as a unitig. It appends to reversed the number
// of any whose other strand starts with a smaller k-mer.
func (s *shelf) addRecords(data []byte, records []record.Ref, reversed []uint32) []uint32 {
	start, number := len(s.data), len(s.unitigs)
	s.data = append(mem.Grow(s.data, len(data)+record.Slack), data...)
	s.unitigs = mem.Grow(s.unitigs, len(records))[:number+len(records)]
	copied, unitigs := s.data[start:], s.unitigs[number:][:len(records)]
	data = data[:len(data)+record.Slack]
	mask := packed.Top(uint64(s.k))
	for i, r := range records {
		first := binary.BigEndian.Uint64(data[r.Offset:]) & mask
		binary.LittleEndian.PutUint32(copied[r.Offset-record.HeaderSize:], label(r.End-r.Offset+record.HeaderSize, r.Kmers))
		unitigs[i] = entry(first, start+int(r.Offset)-record.HeaderSize)
	}
	for i, r := range records {
		// Four bases of each strand nearly always decide.
		lastFour := 4*r.Offset + r.Kmers + uint32(s.k) - 5
		other := otherStrand[byte(binary.BigEndian.Uint16(data[lastFour/4:])<<(lastFour%4*2)>>8)]
		if other <= data[r.Offset] && s.startsHigher(data, r) {
			reversed = append(reversed, uint32(number+i))
		}
	}
	return reversed
}

// otherStrand holds the reverse complement of each four bases.
var otherStrand = func() (table [256]byte) {
	for four := range table {
		table[four] = byte(packed.ReverseWord(uint64(four)) >> 56)
	}
	return table
}()

// startsHigher reports whether a record's first k-mer is above that of its other strand.
func (s *shelf) startsHigher(data []byte, r record.Ref) bool {
	first, last := packed.Bases(data, uint64(4*r.Offset)), packed.Bases(data, uint64(4*r.Offset+r.Kmers-1))
	return packed.NewRoller(last, s.k).Reverse < packed.NewRoller(first, s.k).Forward
}

// addUnitig adds a unitig with a value for each k-mer. The bases need record.Slack.
func (s *shelf) addUnitig(bases []byte, values []uint32) {
	first := binary.BigEndian.Uint64(bases[:8]) & packed.Top(uint64(s.k))
	s.unitigs = append(mem.Grow(s.unitigs, 1), entry(first, len(s.data)))
	for done := 0; done < len(values); {
		start, n := len(s.data), min(len(values)-done, record.MaxKmers(s.k))
		s.data = record.Append(mem.Grow(s.data, record.MaxSize+record.Slack), bases, done, n, s.k, 1, values[done:][:n])
		done += n
		binary.LittleEndian.PutUint32(s.data[start:], label(uint32(len(s.data)-start), uint32(n))|goesOn*uint32(mem.Bit(done < len(values))))
	}
}

// kmersOf returns those of the chosen records.
func (s *shelf) kmersOf(chosen []uint32) (kmers int64) {
	for _, i := range chosen {
		_, n, _ := splitLabel(s.labelAt(offsetOf(s.unitigs[i])))
		kmers += int64(n)
	}
	return kmers
}

// take removes the chosen records, which ascend, and passes them to fn in
// batches. Their labels pass for headers.
func (s *shelf) take(chosen []uint32, fn func(data []byte) error) error {
	out := s.out[:0]
	for _, i := range slices.Backward(chosen) {
		offset, last := offsetOf(s.unitigs[i]), len(s.unitigs)-1
		s.unitigs[i], s.unitigs = s.unitigs[last], s.unitigs[:last]
		size, _, _ := splitLabel(s.labelAt(offset))
		if out = append(out, s.data[offset:][:size]...); len(out) >= batchBytes {
			if err := fn(out); err != nil {
				return err
			}
			out = out[:0]
		}
	}
	return fn(out)
}

// write gives the unitigs to the sink, by the hash of their first k-mer, and returns their k-mers.
func (s *shelf) write(sink *schedule.Sink) (kmers int64) {
	binBits := bits.Len(uint(len(s.unitigs) / binUnitigs))
	s.deal(binBits)
	start := uint32(0)
	for _, end := range s.bins {
		bin := s.binned[start:end]
		hashes := s.sorter.Hashes(len(bin))
		for i, unitig := range bin {
			hashes[i] = uint32((unitig - offsetOf(unitig)) << (binBits & 63) >> 32)
		}
		order := s.sorter.Sort(func(i, j uint32) bool { return s.hash(bin[i]) < s.hash(bin[j]) })
		kmers += s.writeBin(sink, bin, order, s.binned[end:])
		start = end
	}
	return kmers
}

// deal puts the unitigs in bins by the top bits of their hashes.
func (s *shelf) deal(binBits int) {
	s.bins, s.binned = mem.Resize(s.bins, 1<<binBits), mem.Resize(s.binned, len(s.unitigs))
	bins, binned, shift := s.bins, s.binned, uint(32-binBits)&63
	clear(bins)
	for _, unitig := range s.unitigs {
		bins[unitig>>32>>shift]++
	}
	hashsort.Starts(bins)
	for _, unitig := range s.unitigs {
		next := &bins[unitig>>32>>shift]
		binned[*next] = unitig
		*next++
	}
}

func (s *shelf) hash(unitig uint64) uint64 {
	bases := s.data[offsetOf(unitig)+record.HeaderSize:][:8]
	return kmer.Hash(binary.BigEndian.Uint64(bases) & packed.Top(uint64(s.k)))
}

// writeBin also brings as many of the coming unitigs into the cache.
func (s *shelf) writeBin(sink *schedule.Sink, bin []uint64, order []uint32, coming []uint64) (kmers int64) {
	refs, used := s.refs[:0], uint32(0)
	for rank, i := range order {
		if rank < len(coming) {
			start := offsetOf(coming[rank])
			mem.Prefetch(s.data, start, start+shortRecord-1)
		}
		for offset, count := offsetOf(bin[i]), uint32(1); ; count = 0 {
			size, n, more := splitLabel(s.labelAt(offset))
			from, to := (*[shortRecord]byte)(s.data[offset:offset+shortRecord]), (*[shortRecord]byte)(s.out[used:])
			*(*[16]byte)(to[:16]) = [16]byte(from[:16]) // in halves, or the compiler calls memmove
			*(*[16]byte)(to[16:]) = [16]byte(from[16:])
			if size > shortRecord {
				copy(s.out[used:], s.data[offset:][:size])
			}
			binary.LittleEndian.PutUint32(to[:], count<<8|n)
			refs = append(refs, record.Ref{Offset: used + record.HeaderSize, End: used + size, Kmers: n, Count: count})
			used, offset, kmers = used+size, offset+uint64(size), kmers+int64(n)
			if used >= batchBytes {
				sink.Encoded(s.out[:used], refs)
				refs, used = refs[:0], 0
			}
			if !more {
				break
			}
		}
	}
	sink.Encoded(s.out[:used], refs)
	s.refs = refs
	return kmers
}
