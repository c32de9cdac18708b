// Package overlap finds the records that may share a (k-1)-mer, on either
// strand, with another record or with themselves. It never misses one, and
// needs to know nothing of minimizers or sections.
//
// Each (k-1)-mer chooses, by its bases alone, one or more of its substrings as
// anchors. Neighbours mostly choose the same, so a super-k-mer has two or three.
// Records that share a (k-1)-mer share its anchors.
package overlap

import (
	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// anchorBases is long enough that the records of one minimizer seldom share an anchor by chance.
const anchorBases = 20

// Finder holds the anchors of some records, which it numbers from 0.
// Their k-mers must be fewer than 2^31.
type Finder struct {
	chooser *chooser
	windows []window // of one batch

	hashes []uint32 // of all anchors
	ends   []uint32 // by window: the anchors up to its last
	later  []uint32 // the windows that are not the first of their record

	seen     filter
	again    []uint32 // the hashes that had been seen before
	twice    filter
	suspects []uint32 // the anchors whose hashes twice holds
	shared   []uint32

	// For acquit.
	table    intern.Table
	keys     []uint64
	ids      []uint32
	repeated []bool
}

// New returns an empty Finder.
func New(k int) *Finder { return &Finder{chooser: newChooser(k)} }

// Need returns about the most bytes that a Finder takes.
func Need(k int, records, kmers int64) int64 {
	choices := int64(k - min(anchorBases, k-1))
	return (records*5/4+kmers*2/(choices+1))*(4+2+12) + 8*records
}

// Reset forgets the records and keeps the memory.
func (f *Finder) Reset() { f.hashes, f.ends, f.later = f.hashes[:0], f.ends[:0], f.later[:0] }

// Reserve makes room for records of so many k-mers in all.
func (f *Finder) Reserve(records, kmers int64) {
	f.hashes = mem.Grow(f.hashes, int(records+kmers*2/int64(f.chooser.choices+1))+1024*windowPlaces)
	f.ends = mem.Grow(f.ends, int(records))
}

// Release gives back the memory, but for the result of Shared.
func (f *Finder) Release() {
	for _, s := range [][]uint32{f.hashes, f.ends, f.later, f.again, f.suspects} {
		mem.Release(s)
	}
	mem.Release(f.seen)
	mem.Release(f.twice)
	*f = Finder{chooser: f.chooser}
}

// Add takes a batch of records. data needs record.Slack.
func (f *Finder) Add(data []byte, records []record.Ref) {
	windows, known := f.windows[:0], len(f.ends)
	for _, r := range records {
		offset, nodes := r.Offset, r.Kmers+1
		for ; nodes > windowNodes; offset, nodes = offset+windowStep/4, nodes-windowStep {
			windows = append(windows, window{offset: offset, nodes: windowStep})
			f.later = append(f.later, uint32(known+len(windows)))
		}
		windows = append(windows, window{offset: offset, nodes: nodes})
	}
	f.windows, f.ends = windows, mem.Grow(f.ends, len(windows))[:known+len(windows)]
	f.hashes = f.chooser.appendAnchors(mem.Grow(f.hashes, len(windows)*windowPlaces+4), f.ends[known:], data[:len(data)+record.Slack], windows)
}

// Shared returns the records that may share a (k-1)-mer, ascending.
func (f *Finder) Shared() []uint32 {
	f.findRepeats()
	f.findSuspects()
	if len(f.suspects) <= len(f.hashes)/8 {
		f.acquit()
	}
	later, window := f.later, 0
	f.shared = mem.Grow(f.shared[:0], min(len(f.suspects), len(f.ends)))
	for _, i := range f.suspects {
		for f.ends[window] <= i {
			window++
		}
		for len(later) > 0 && int(later[0]) <= window {
			later = later[1:]
		}
		owner := uint32(window - (len(f.later) - len(later)))
		if n := len(f.shared); n == 0 || f.shared[n-1] != owner {
			f.shared = append(f.shared, owner)
		}
	}
	return f.shared
}

// Mark sets shared[i] for each record i that Shared returns, and clears the rest.
func (f *Finder) Mark(shared []bool) {
	clear(shared)
	for _, i := range f.Shared() {
		shared[i] = true
	}
}

// findRepeats fills twice with the hashes that occur more than once, and a few others.
func (f *Finder) findRepeats() {
	f.again = append(f.again[:0], palindrome)
	f.seen.reset(len(f.hashes), 10)
	for i := f.seen.addUntilKnown(f.hashes, 0); i < len(f.hashes); i = f.seen.addUntilKnown(f.hashes, i+1) {
		f.again = append(mem.Grow(f.again, 1), f.hashes[i])
	}
	f.twice.reset(len(f.again), 32)
	for _, hash := range f.again {
		word, pattern := f.twice.locate(hash)
		*word |= pattern
	}
}

func (f *Finder) findSuspects() {
	f.suspects = mem.Grow(f.suspects[:0], min(2*len(f.again), len(f.hashes)))
	for i := f.twice.firstIn(f.hashes, 0); i < len(f.hashes); i = f.twice.firstIn(f.hashes, i+1) {
		f.suspects = append(mem.Grow(f.suspects, 1), uint32(i))
	}
}

// acquit drops the suspects whose hashes occur once. While suspects are few, most are the filters' errors.
func (f *Finder) acquit() {
	f.keys = append(f.keys[:0], palindrome)
	for _, i := range f.suspects {
		f.keys = append(f.keys, uint64(f.hashes[i]))
	}
	f.ids = mem.Resize(f.ids, len(f.keys))
	f.table.Reset(len(f.keys))
	f.table.Add(f.keys, f.ids)
	f.repeated = mem.Resize(f.repeated, len(f.table.Keys))
	known := 0
	for _, id := range f.ids {
		f.repeated[id] = int(id) < known
		known += mem.Bit(int(id) == known)
	}
	kept := 0
	for i, id := range f.ids[1:] {
		f.suspects[kept] = f.suspects[i]
		kept += mem.Bit(f.repeated[id])
	}
	f.suspects = f.suspects[:kept]
}
