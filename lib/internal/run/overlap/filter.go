package overlap

import "obikmer/lib/internal/sys/mem"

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

// firstIn returns the first hash from the ith on that the filter holds, or the number of hashes.
//
//go:noinline
func (f filter) firstIn(hashes []uint32, i int) int {
	for j, hash := range hashes[i:] {
		if word, pattern := f.locate(hash); pattern&^*word == 0 {
			return i + j
		}
	}
	return len(hashes)
}

// addUntilKnown is firstIn, and adds the hashes that it passes.
//
//go:noinline
func (f filter) addUntilKnown(hashes []uint32, i int) int {
	for j, hash := range hashes[i:] {
		word, pattern := f.locate(hash)
		if pattern&^*word == 0 {
			return i + j
		}
		*word |= pattern
	}
	return len(hashes)
}
