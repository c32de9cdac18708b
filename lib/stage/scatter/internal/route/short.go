package route

import (
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// shortBases fit two words of 7 bytes, each loaded and stored at once.
const shortBases = 56

// shortJob is what the hot loop works with.
type shortJob struct {
	forward, reverse mem.Bytes // the scanned text
	blocks, cursors  mem.Bytes
	overlap          int // k-1
	length           int // where reverse ends, in bases
	last             int // partition
	stride, size     int // of blocks
	header           int // of a record seen once, less its k-mers

	masks [shortBases + 1][2]uint64 // of the two words, by bases
}

// addShortGo adds runs until one needs more: because it has filled its block,
// or, and then it is not added, because it is long or its first 28 bases leave
// the strand undecided. It returns how many runs are left, that one included.
func addShortGo(job *shortJob, runs []scan.Run) (left int, full bool) {
	for n := range runs {
		run := &runs[n]
		bases := int(run.Kmers) + job.overlap
		if uint(bases) > shortBases {
			return len(runs) - n, false
		}
		mask := &job.masks[bases]
		i, j := int(run.Start), job.length-int(run.Start)-bases
		first, otherFirst := job.forward.Bases(i>>2)<<(i&3*2)&mask[0], job.reverse.Bases(j>>2)<<(j&3*2)&mask[0]
		if first == otherFirst {
			return len(runs) - n, false
		}
		second, otherSecond := job.forward.Bases(i>>2+7)<<(i&3*2), job.reverse.Bases(j>>2+7)<<(j&3*2)
		other := -uint64(mem.Bit(otherFirst < first))

		p := int(run.Hash) & job.last
		c := cursor(job.cursors.Uint64(8 * p))
		at := p*job.stride + c.size()
		job.blocks.PutUint32(at, uint32(job.header)|run.Kmers)
		job.blocks.PutBases(at+4, first^(first^otherFirst)&other)
		job.blocks.PutBases(at+11, (second^(second^otherSecond)&other)&mask[1])
		c += added(record.HeaderSize+(bases+3)>>2, int(run.Kmers))
		if job.cursors.PutUint64(8*p, uint64(c)); c.size() >= job.size {
			return len(runs) - n, true
		}
	}
	return 0, false
}
