package scatter

import (
	"obikmer/lib/internal/frame"
	"obikmer/lib/internal/mem"
	"obikmer/lib/internal/record"
	"obikmer/lib/internal/scan"
	"obikmer/lib/stage"
)

const (
	// Small blocks stay in the cache; large ones cost fewer headers and checksums.
	minBlock = 256
	maxBlock = 4096

	// blockRoom is what a block can pass its size by: a record and a word. As
	// an odd number of cache lines it also spreads blocks over the cache's sets.
	blockRoom = 192

	// writeSize is the bytes of framed blocks that go out in one write.
	writeSize = 256 << 10

	// workerMemory bounds what a worker holds besides its blocks.
	workerMemory = 8 << 20

	// shortBases fit two words of 7 bytes, each loaded and stored at once.
	shortBases = 56
)

// divideMemory gives half the memory to the workers, and the rest to reading.
func divideMemory(c stage.Common, p int) (threads, blockSize int) {
	threads = int(max(1, min(int64(c.Threads), c.Memory/2/(workerMemory+(minBlock+blockRoom)<<p))))
	blockSize = maxBlock
	for blockSize > minBlock && int64(threads)*(workerMemory+int64(blockSize+blockRoom)<<p) > c.Memory/2 {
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

// router collects one worker's records into a block per partition. After a
// failure to write it drops them, and err says why.
type router struct {
	k, blockSize int
	cursors      []cursor
	blocks       []byte
	masks        [shortBases + 1][2]uint64 // of the two words, by bases
	scratch      []byte

	writer  *frame.Writer
	encoder *frame.Encoder
	framed  []byte
	err     error
}

func newRouter(writer *frame.Writer, blockSize int) *router {
	p := writer.Header.P
	r := &router{
		k: writer.Header.K, blockSize: blockSize, writer: writer, encoder: writer.NewEncoder(),
		cursors: make([]cursor, 1<<p), blocks: mem.Resize[byte](nil, (blockSize+blockRoom)<<p),
	}
	for bases := range r.masks {
		r.masks[bases] = [2]uint64{^(^uint64(0) >> (2 * min(28, bases))), ^(^uint64(0) >> (2 * max(0, bases-28)))}
	}
	return r
}

// addRuns adds runs of the text that s has scanned.
func (r *router) addRuns(s *scan.Scanner, runs []scan.Run) {
	for len(runs) > 0 {
		n, full := r.addShortRuns(s, runs)
		if full {
			r.flush(r.partition(runs[n].Hash))
		} else if n < len(runs) {
			r.addAnyRun(s, runs[n])
		} else {
			return
		}
		runs = runs[n+1:]
	}
}

func (r *router) partition(hash uint64) int { return int(hash) & (len(r.cursors) - 1) }

// addShortRuns is the hot loop, which calls nothing. It stops at runs[n] if
// that has filled its block, or, without adding it, if it is long or its first
// 28 bases leave the strand undecided.
func (r *router) addShortRuns(s *scan.Scanner, runs []scan.Run) (n int, full bool) {
	forward, reverse, blocks := mem.Unchecked(s.Packed()), mem.Unchecked(s.Reversed()), mem.Unchecked(r.blocks)
	for n := range runs {
		run := &runs[n]
		bases := int(run.Kmers) + r.k - 1
		if uint(bases) > shortBases {
			return n, false
		}
		mask := &r.masks[bases]
		i, j := int(run.Start), s.ReverseStart(int(run.Start), bases)
		first, second := forward.Bases(i>>2)<<(i&3*2)&mask[0], forward.Bases(i>>2+7)<<(i&3*2)
		otherFirst, otherSecond := reverse.Bases(j>>2)<<(j&3*2)&mask[0], reverse.Bases(j>>2+7)<<(j&3*2)
		if first == otherFirst {
			return n, false
		}
		if otherFirst < first {
			first, second = otherFirst, otherSecond
		}
		p := r.partition(run.Hash)
		c := r.cursors[p]
		at := p*(r.blockSize+blockRoom) + c.size()
		blocks.PutUint32(at, 1<<8|run.Kmers)
		blocks.PutBases(at+4, first)
		blocks.PutBases(at+11, second&mask[1])
		c += added(record.HeaderSize+(bases+3)>>2, int(run.Kmers))
		if r.cursors[p] = c; c.size() >= r.blockSize {
			return n, true
		}
	}
	return len(runs), false
}

// addAnyRun cuts a run into records of at most 256 bases.
func (r *router) addAnyRun(s *scan.Scanner, run scan.Run) {
	for start, end := int(run.Start), int(run.Start+run.Kmers); start < end; start += record.MaxKmers(r.k) {
		n := min(end-start, record.MaxKmers(r.k))
		r.scratch = record.AppendCanonical(r.scratch[:0], s.Packed(), start, n, r.k, 1, nil)
		p := r.partition(run.Hash)
		copy(r.block(p)[r.cursors[p].size():], r.scratch)
		r.advance(p, len(r.scratch), n)
	}
}

// addKmer adds a canonical k-mer as a super-k-mer of its own.
func (r *router) addKmer(x, hash uint64, count uint32) {
	for p := r.partition(hash); count > 0; count -= min(count, record.MaxCount) {
		block, at := mem.Unchecked(r.block(p)), r.cursors[p].size()
		block.PutUint32(at, min(count, record.MaxCount)<<8|1)
		block.PutBases(at+record.HeaderSize, x)
		r.advance(p, record.HeaderSize+record.BaseBytes(1, r.k), 1)
	}
}

func (r *router) block(p int) []byte {
	stride := r.blockSize + blockRoom
	return r.blocks[p*stride:][:stride]
}

func (r *router) advance(p, size, kmers int) {
	if r.cursors[p] += added(size, kmers); r.cursors[p].size() >= r.blockSize {
		r.flush(p)
	}
}

func (r *router) flush(p int) {
	c := r.cursors[p]
	r.cursors[p] = 0
	if c != 0 && r.writer.Header.Range.Contains(p) {
		r.framed = r.encoder.Append(r.framed, frame.Block{Type: frame.Records, Partition: p, Records: c.records(), Kmers: c.kmers(), Data: r.block(p)[:c.size()]})
	}
	if len(r.framed) >= writeSize {
		r.write()
	}
}

func (r *router) write() {
	r.err = r.writer.WriteBlocks(r.framed)
	r.framed = r.framed[:0]
}

func (r *router) close() error {
	for p := range r.cursors {
		r.flush(p)
	}
	r.write()
	return r.err
}
