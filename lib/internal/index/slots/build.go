package slots

import (
	"encoding/binary"
	"unsafe"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/run/hashsort"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

const (
	// A partition of up to wholeKmers is one shard, as that spares finding its minimizers.
	wholeKmers = 1 << 17
	shardKmers = 2048

	keyBytes = 8 + 4 + 16 // of memory for each k-mer of a shard

	spanKmers = 32
)

// span is some consecutive k-mers of one shard. The kernels know its offsets.
type span struct {
	bases [2]uint64
	index uint32 // of the first k-mer
	place uint32 // the shard, then a byte for the number of k-mers
}

// Builder builds the hash of a partition's unitigs.
type Builder struct {
	*layout.Settings
	Values layout.Values

	runs          layout.Runs
	kmers, shards uint32
	spans, sorted []span
	ends          []uint32 // by shard, in sorted
	keys          []uint64
	indexes       []uint32
	hash          bbhash.Builder
}

// Need is a layout's, for all but its own fields.
func Need(s *layout.Settings, kmers, unitigs int64) (worst, usual int64) {
	// The spans twice, the hash, the values with every count overflowing, and the largest plain shard.
	usual = s.UnitigsNeed(kmers, unitigs) + s.ValuesNeed(kmers) + 2*int64(unsafe.Sizeof(span{}))*s.ExpectedRuns(kmers, unitigs) + 3*kmers + keyBytes*min(kmers, wholeKmers)
	if s.CountBits > 0 {
		usual += 10 * kmers
	}
	return usual + keyBytes*kmers, usual
}

// BuildHash writes the hash, and gives fn the index of each slot's k-mer, a shard at a time.
func (b *Builder) BuildHash(s *layout.Stored, fit func(extra int64) error, fn func(indexes []uint32)) error {
	spans, shards := b.deal(), uint64(b.shards)
	segment := binary.LittleEndian.AppendUint64(s.Segments[layout.HashFile], shards)
	tables := len(segment) + 8*int(shards+1)
	segment = mem.Grow(segment, 8*int(shards+1)+int(b.kmers)*5/8)[:tables] // under five bits a k-mer
	start, slot := uint32(0), 0
	for shard := 0; ; shard++ {
		binary.LittleEndian.PutUint64(segment[8+8*shard:], uint64(len(segment)-tables)/8|uint64(slot)<<32)
		if shard == len(b.ends) {
			s.Segments[layout.HashFile] = segment
			return nil
		}
		own, kmers := spans[start:b.ends[shard]], 0
		for i := range own {
			kmers += int(uint8(own[i].place))
		}
		if kmers > wholeKmers {
			if err := fit(keyBytes * int64(kmers)); err != nil {
				return err
			}
		}
		b.keys, b.indexes = mem.Resize(b.keys, kmers+spanKmers), mem.Resize(b.indexes, kmers+spanKmers)
		hashSpans(b.keys, b.indexes, own, b.K)
		var order []uint32
		var err error
		if segment, order, err = b.hash.Build(segment, b.keys[:kmers], b.indexes[:kmers]); err != nil {
			return err
		}
		fn(order)
		start, slot = b.ends[shard], slot+kmers
	}
}

// Reset starts a partition of the given size.
func (b *Builder) Reset(partition, kmers, unitigs int) {
	b.runs.Settings = b.Settings
	b.runs.Reset(partition, kmers, unitigs)
	b.Values.Reset(kmers)
	if b.kmers, b.shards = 0, 1; kmers > wholeKmers {
		b.shards = uint32(kmers / shardKmers)
	}
	b.spans = mem.Resize(b.spans, int(b.ExpectedRuns(int64(kmers), int64(unitigs))))[:0]
}

// Add adds records of a unitigs stream.
func (b *Builder) Add(batch *record.Batch, values []uint32) {
	if b.HasValues() {
		b.Values.Add(values)
	}
	bases := batch.Data[:len(batch.Data)+record.Slack]
	if b.shards == 1 {
		for _, r := range batch.Records {
			b.addSpans(bases, 4*uint64(r.Offset), r.Kmers, b.kmers, 0)
			b.kmers += r.Kmers
		}
		return
	}
	index, places := b.runs.Add(batch)
	for i, r := range batch.Records {
		if start := 4 * uint64(r.Offset); places[i] != layout.SetAside {
			mmer := packed.NewRoller(packed.Bases(bases, start+uint64(places[i])), b.M).Canonical()
			b.addSpans(bases, start, r.Kmers, index, kmer.Hash(mmer>>((64-2*b.M)&63)))
		}
		index += r.Kmers
	}
}

// deal returns all the spans, by shard.
func (b *Builder) deal() []span {
	if b.shards == 1 {
		b.ends = append(b.ends[:0], uint32(len(b.spans)))
		return b.spans
	}
	b.runs.EachTile(func(bases []byte, runs []scan.Run, indexes []uint32) {
		for i, r := range runs {
			b.addSpans(bases, uint64(r.Start), r.Kmers, indexes[i], r.Hash)
		}
	})
	b.ends, b.sorted = mem.Resize(b.ends, int(b.shards)), mem.Resize(b.sorted, len(b.spans))
	next, sorted := b.ends, b.sorted
	clear(next)
	for i := range b.spans {
		next[b.spans[i].place>>8]++
	}
	hashsort.Starts(next)
	for _, s := range b.spans {
		sorted[next[s.place>>8]] = s
		next[s.place>>8]++
	}
	return sorted
}

// addSpans adds the n k-mers from base at, whose minimizer has the given hash.
func (b *Builder) addSpans(bases []byte, at uint64, n, index uint32, hash uint64) {
	for shard := uint32(shardOf(hash, uint64(b.shards))); n > 0; {
		some, k := min(n, spanKmers), uint64(b.K)
		// The first k-mer, and the bases after it.
		first, rest := packed.Bases(bases, at), packed.Bases(bases, at+k-1)<<2
		b.spans = mem.Grow(b.spans, 1)[:len(b.spans)+1]
		s := &b.spans[len(b.spans)-1] // field by field, as a whole one is copied through the stack
		s.bases[0], s.bases[1], s.index, s.place = first, rest, index, shard<<8|some
		at, n, index = at+uint64(some), n-some, index+some
	}
}

// hashSpansGo lists the hash and the index of every k-mer. Both lists have room for spanKmers more.
func hashSpansGo(keys []uint64, indexes []uint32, spans []span, k int) {
	for _, s := range spans {
		n := int(uint8(s.place))
		x, next := packed.NewRoller(s.bases[0], k), s.bases[1]
		for i := range n {
			keys[i], indexes[i] = kmer.Hash(x.Canonical()), s.index+uint32(i)
			x, next = x.Next(next), next<<2
		}
		keys, indexes = keys[n:], indexes[n:]
	}
}
