// Package route turns super-k-mers into the records of a scattered stream, and
// gathers them into a block for each partition.
package route

import (
	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

const (
	// Small blocks stay in the cache; large ones cost fewer headers and checksums.
	minBlock = 256
	maxBlock = 4096

	// blockRoom is what a block can pass its size by: a record and a word. As
	// an odd number of cache lines it also spreads blocks over the cache's sets.
	blockRoom = 192

	// allBlocks bounds the blocks of many workers: fresh memory costs more than small blocks do.
	allBlocks = 96 << 20

	// A worker writes once it has a quarter of its share of backlog, in framed
	// blocks. While another is held up by a full pipe it goes on, up to its whole
	// share: that keeps a core busy beside the pipe's reader.
	backlog    = 4 << 20
	minBacklog = 128 << 10
	maxWrite   = 256 << 10

	// workerMemory bounds what a worker holds besides its blocks.
	workerMemory = 8 << 20
)

// DivideMemory gives half the memory to the workers, and the rest to reading.
func DivideMemory(c contract.Common, p int) (threads, blockSize int) {
	threads = int(max(1, min(int64(c.Threads), c.Memory/2/(workerMemory+(minBlock+blockRoom)<<p))))
	blockSize = maxBlock
	for blockSize > minBlock && int64(threads)*(workerMemory+int64(blockSize+blockRoom)<<p) > c.Memory/2 ||
		blockSize > maxBlock/4 && int64(threads)*int64(blockSize)<<p > allBlocks {
		blockSize /= 2
	}
	return threads, blockSize
}

// cursor is the state of a partition's block, in one word so that adding a
// record is one addition: bytes, then records, then k-mers.
type cursor uint64

func added(size, kmers int) cursor { return cursor(size) | 1<<16 | cursor(kmers)<<32 }

func (c cursor) size() int    { return int(uint16(c)) }
func (c cursor) records() int { return int(uint16(c >> 16)) }
func (c cursor) kmers() int   { return int(c >> 32) }

// Router collects one worker's records into a block per partition. After a
// failure to write it drops them, and Err says why.
type Router struct {
	k, blockSize int
	sample       int
	cursors      []cursor
	blocks       []byte
	short        shortJob
	scratch      []byte

	writer  *frame.Writer
	encoder *frame.Encoder
	framed  []byte
	backlog int // the most to hold in framed
	err     error
}

// New returns the router of one of the stream's workers.
func New(writer *frame.Writer, blockSize, workers int) *Router {
	p := writer.Header.P
	r := &Router{
		k: writer.Header.K, blockSize: blockSize, writer: writer, encoder: writer.NewEncoder(),
		cursors: make([]cursor, 1<<p), blocks: mem.Resize[byte](nil, (blockSize+blockRoom)<<p),
		backlog: max(minBacklog, backlog/max(2, workers)),
	}
	r.framed = make([]byte, 0, r.backlog+blockSize+blockRoom+frame.Overhead)
	r.short = shortJob{
		blocks: mem.Unchecked(r.blocks), cursors: mem.UncheckedOf(r.cursors),
		overlap: r.k - 1, last: 1<<p - 1, stride: blockSize + blockRoom, size: blockSize, header: 1 << 8,
	}
	for bases := range r.short.masks {
		r.short.masks[bases] = [2]uint64{^(^uint64(0) >> (2 * min(28, bases))), ^(^uint64(0) >> (2 * max(0, bases-28)))}
	}
	return r
}

// SetSample says whose records follow, in a stream of named samples.
func (r *Router) SetSample(sample int) {
	once, _ := record.FirstTag(sample, 1)
	r.sample, r.short.header = sample, int(once)<<8
}

// AddRuns adds runs of the text that s has scanned.
func (r *Router) AddRuns(s *scan.Scanner, runs []scan.Run) {
	r.short.forward, r.short.reverse, r.short.length = mem.Unchecked(s.Packed()), mem.Unchecked(s.Reversed()), s.ReverseStart(0, 0)
	for len(runs) > 0 {
		left, full := addShort(&r.short, runs)
		if left == 0 {
			return
		}
		if runs = runs[len(runs)-left:]; full {
			r.flush(r.partition(runs[0].Hash))
		} else {
			r.AddAnyRun(s, runs[0])
		}
		runs = runs[1:]
	}
}

func (r *Router) partition(hash uint64) int { return int(hash) & (len(r.cursors) - 1) }

// AddAnyRun cuts a run into records of at most 256 bases.
func (r *Router) AddAnyRun(s *scan.Scanner, run scan.Run) {
	for start, end := int(run.Start), int(run.Start+run.Kmers); start < end; start += record.MaxKmers(r.k) {
		n := min(end-start, record.MaxKmers(r.k))
		r.scratch = record.AppendCanonical(r.scratch[:0], s.Packed(), start, n, r.k, uint32(r.short.header>>8), nil)
		p := r.partition(run.Hash)
		copy(r.block(p)[r.cursors[p].size():], r.scratch)
		r.advance(p, len(r.scratch), n)
	}
}

// AddKmer adds a canonical k-mer as a super-k-mer of its own.
func (r *Router) AddKmer(x, hash uint64, count uint32) {
	for p := r.partition(hash); count > 0; {
		var field uint32
		field, count = r.takeCount(count)
		block, at := mem.Unchecked(r.block(p)), r.cursors[p].size()
		block.PutUint32(at, field<<8|1)
		block.PutBases(at+record.HeaderSize, x)
		r.advance(p, record.HeaderSize+record.BaseBytes(1, r.k), 1)
	}
}

// takeCount returns the COUNT that stands for as much of count as one record can hold.
func (r *Router) takeCount(count uint32) (field, left uint32) {
	if r.writer.Header.Dense {
		tag, left := record.FirstTag(r.sample, count)
		return uint32(tag), left
	}
	field = min(count, record.MaxCount)
	return field, count - field
}

func (r *Router) block(p int) []byte {
	stride := r.blockSize + blockRoom
	return r.blocks[p*stride:][:stride]
}

func (r *Router) advance(p, size, kmers int) {
	if r.cursors[p] += added(size, kmers); r.cursors[p].size() >= r.blockSize {
		r.flush(p)
	}
}

func (r *Router) flush(p int) {
	c := r.cursors[p]
	r.cursors[p] = 0
	if c != 0 && r.writer.Header.Range.Contains(p) {
		r.framed = r.encoder.Append(r.framed, frame.Block{Type: frame.Records, Partition: p, Records: c.records(), Kmers: c.kmers(), Data: r.block(p)[:c.size()]})
	}
	if len(r.framed) >= r.backlog || len(r.framed) >= min(maxWrite, r.backlog/4) && !r.writer.Busy() {
		r.write()
	}
}

func (r *Router) write() {
	r.err = r.writer.WriteBlocks(r.framed)
	r.framed = r.framed[:0]
}

// Close writes the blocks that are not full.
func (r *Router) Close() error {
	for p := range r.cursors {
		r.flush(p)
	}
	r.write()
	return r.err
}

// Err returns the failure to write, if any.
func (r *Router) Err() error { return r.err }
