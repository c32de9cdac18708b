package graph

import (
	"encoding/binary"
	"math/bits"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/run/debruijn"
	"obikmer/lib/internal/sys/mem"
)

// coding is how runs and pieces lie in buckets. It never leaves the process.
type coding struct {
	k           int
	sampleBytes int // of a bitmap of samples; 0 unless a table is wanted
}

func (c coding) baseBytes(kmers int) int { return (kmers + c.k + 2) >> 2 }

func (c coding) reverse(x uint64) uint64 { return packed.ReverseWord(x) << (uint(64-2*c.k) & 63) }

// A run is consecutive nodes of one cell of a bucket, with the k-mers between them.
// Where its sequence went on to another cell, the run has that k-mer too, and is open.
// In a bucket it is this header, its cell, its bases, the samples that hold each
// of its k-mers, and their counts.
type run uint16

const (
	cellAt      = 2
	cellBits    = 8
	runHeader   = 3
	maxRunKmers = debruijn.MaxSequence
)

// newRun describes one whose counts take 2^widthBits bytes each. An uneven run
// has a count for each k-mer, and any other has one for all.
func newRun(kmers int, open debruijn.Ends, widthBits int, uneven bool) run {
	return run(kmers<<5 | widthBits<<3 | mem.Bit(uneven)<<2 | int(open))
}

func runAt(data []byte) run { return run(binary.LittleEndian.Uint16(data)) }

func (r run) kmers() int          { return int(r >> 5) }
func (r run) width() int          { return 1 << (r >> 3 & 3) }
func (r run) uneven() bool        { return r&4 != 0 }
func (r run) open() debruijn.Ends { return debruijn.Ends(r & 3) }

// counts returns how many are stored.
func (r run) counts() int { return 1 + (r.kmers()-1)&-mem.Bit(r.uneven()) }

// widthBitsOf returns the least that holds a count.
func widthBitsOf(count uint64) int { return bits.Len(uint(bits.Len64(count|1)-1) / 8) }

// samplesAt and countsAt return where those lie in a run.
func (c coding) samplesAt(r run) int { return runHeader + c.baseBytes(r.kmers()) }
func (c coding) countsAt(r run) int  { return c.samplesAt(r) + c.sampleBytes }

func (c coding) runSize(r run) int { return c.countsAt(r) + r.counts()*r.width() }

// putRun fills dst, and may overwrite slack bytes more. It takes the bases from
// base start, which need slack too.
func (c coding) putRun(dst []byte, r run, cell uint8, bases []byte, start int, samples []byte, counts []uint64) {
	binary.LittleEndian.PutUint16(dst, uint16(r))
	dst[cellAt] = cell
	end := c.samplesAt(r)
	for at := runHeader; at < end; at, start = at+16, start+64 {
		words := (*[16]byte)(dst[at:])
		binary.BigEndian.PutUint64(words[:], packed.Bases(bases, uint64(start)))
		binary.BigEndian.PutUint64(words[8:], packed.Bases(bases, uint64(start+32)))
	}
	if c.sampleBytes > 0 {
		end += copy(dst[end:], samples)
	}
	width := r.width()
	for _, count := range counts[:r.counts()] {
		binary.LittleEndian.PutUint64(dst[end:], count)
		end += width
	}
}

// sum returns the counts of n k-mers of the run that starts data, from its ith. Slack must follow the run.
func (c coding) sum(data []byte, i, n int) (sum uint64) {
	r := runAt(data)
	at, width := c.countsAt(r), r.width()
	mask := ^uint64(0) >> (uint(64-8*width) & 63)
	if !r.uneven() {
		return binary.LittleEndian.Uint64(data[at:at+8]) & mask * uint64(n)
	}
	for at += i * width; n > 0; at, n = at+width, n-1 {
		sum += binary.LittleEndian.Uint64(data[at:at+8]) & mask
	}
	return sum
}
