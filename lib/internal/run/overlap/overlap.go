// Package overlap finds the records that may share a (k-1)-mer, on either
// strand, with another record or with themselves. It never misses one, and
// needs to know nothing of minimizers or sections.
//
// Each (k-1)-mer chooses, by its bases alone, one or more of its substrings as
// anchors. Neighbours mostly choose the same, so a super-k-mer has two or three.
// Records that share a (k-1)-mer share its anchors.
package overlap

import (
	"math/bits"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// anchorBases is long enough that the records of one minimizer seldom share an anchor by chance.
const anchorBases = 20

// Finder holds the anchors of some records, which it numbers from 0.
type Finder struct {
	k, length int // of a k-mer and of an anchor
	chooser   *chooser

	records int
	anchors []uint64 // a hash, then the record's number
	seen    filter
	again   []uint32 // the hashes that had been seen before
	twice   filter

	// Of one batch.
	windows []window
	owners  []uint32
	places  []uint64 // of an anchor's first base, then its record's number
}

// New returns an empty Finder.
func New(k int) *Finder {
	length := min(anchorBases, k-1)
	return &Finder{k: k, length: length, chooser: newChooser(k - length)}
}

// Need returns about the most bytes that a Finder takes.
func Need(k int, records, kmers int64) int64 {
	choices := int64(k - min(anchorBases, k-1))
	return (records*5/4 + kmers*2/(choices+1)) * (8 + 2 + 4 + 4)
}

// Reset forgets the records and keeps the memory.
func (f *Finder) Reset() { f.records, f.anchors = 0, f.anchors[:0] }

// Release gives the memory back.
func (f *Finder) Release() {
	mem.Release(f.anchors)
	mem.Release(f.again)
	mem.Release(f.seen)
	mem.Release(f.twice)
	f.records, f.anchors, f.again, f.seen, f.twice = 0, nil, nil, nil, nil
}

// Add takes a batch of records. data needs record.Slack.
func (f *Finder) Add(data []byte, records []record.Ref) {
	windows, owners := f.windows[:0], f.owners[:0]
	for i, r := range records {
		offset, nodes := r.Offset, r.Kmers+1
		for ; nodes > windowNodes; offset, nodes = offset+windowStep/4, nodes-windowStep {
			windows, owners = append(windows, window{offset: offset, nodes: windowStep}), append(owners, uint32(f.records+i))
		}
		windows, owners = append(windows, window{offset: offset, nodes: nodes}), append(owners, uint32(f.records+i))
	}
	f.windows, f.owners, f.records = windows, owners, f.records+len(records)
	f.chooser.choose(data[:len(data)+record.Slack], windows)
	f.hashAnchors(data, f.listAnchors())
}

// listAnchors lists four anchors of each window, and lets the next overwrite
// those that it lacks: a loop of the true length would be mispredicted.
func (f *Finder) listAnchors() []uint64 {
	f.places = mem.Resize(f.places, len(f.windows)*windowPlaces+4)
	places, owners, n := f.places, f.owners[:len(f.windows)], 0
	for i, w := range f.windows {
		first, chosen := uint64(owners[i])<<32|uint64(4*w.offset), w.chosen
		for end := n + bits.OnesCount32(chosen); ; n += 4 {
			four := (*[4]uint64)(places[n : n+4])
			four[0], chosen = first+uint64(bits.TrailingZeros32(chosen)), chosen&(chosen-1)
			four[1], chosen = first+uint64(bits.TrailingZeros32(chosen)), chosen&(chosen-1)
			four[2], chosen = first+uint64(bits.TrailingZeros32(chosen)), chosen&(chosen-1)
			four[3], chosen = first+uint64(bits.TrailingZeros32(chosen)), chosen&(chosen-1)
			if chosen == 0 {
				n = end
				break
			}
		}
	}
	return places[:n]
}

// hashAnchors adds an anchor twice if it is its own reverse complement, as the
// (k-1)-mer around it may be.
func (f *Finder) hashAnchors(data []byte, places []uint64) {
	n := len(f.anchors)
	anchors := mem.Grow(f.anchors, 2*len(places))
	anchors = anchors[:cap(anchors)]
	text, unused := mem.Unchecked(data), uint(64-2*f.length)&63
	for _, place := range places {
		word := text.Bases(int(uint32(place)>>2)) << (place & 3 * 2)
		forward, reverse := word>>unused, packed.ReverseWord(word)<<unused>>unused
		anchors[n] = min(forward, reverse)*0x9e3779b97f4a7c15>>32<<32 | place>>32
		if n++; forward == reverse {
			anchors[n] = anchors[n-1]
			n++
		}
	}
	f.anchors = anchors[:n]
}

// Mark sets shared[i] for each record i that may share a (k-1)-mer, and clears the rest.
func (f *Finder) Mark(shared []bool) {
	f.seen.reset(len(f.anchors), 16)
	f.again = f.again[:0]
	seen := f.seen
	for _, anchor := range f.anchors {
		word, pattern := seen.locate(uint32(anchor >> 32))
		if *word&pattern == pattern {
			f.again = append(mem.Grow(f.again, 1), uint32(anchor>>32))
		}
		*word |= pattern
	}

	f.twice.reset(len(f.again), 32)
	twice := f.twice
	for _, hash := range f.again {
		word, pattern := twice.locate(hash)
		*word |= pattern
	}
	clear(shared)
	for _, anchor := range f.anchors {
		if word, pattern := twice.locate(uint32(anchor >> 32)); *word&pattern == pattern {
			shared[uint32(anchor)] = true
		}
	}
}

// filter is a Bloom filter whose bits for a hash lie in one word.
type filter []uint64

// patterns have up to four bits set.
var patterns = func() (table [2048]uint64) {
	x := uint64(1)
	for i := range table {
		for range 4 {
			x = x*6364136223846793005 + 1442695040888963407
			table[i] |= 1 << (x >> 58)
		}
	}
	return table
}()

func (f *filter) reset(hashes, bitsEach int) {
	*f = mem.Resize(*f, hashes*bitsEach/64+2048)
	clear(*f)
}

func (f filter) locate(hash uint32) (word *uint64, pattern uint64) {
	return &f[uint64(hash)*uint64(len(f))>>32], patterns[hash%uint32(len(patterns))]
}
