package graph

import (
	"encoding/binary"
	"slices"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/run/debruijn"
)

// coding is how runs and pieces lie in buckets. It never leaves the process.
type coding struct {
	k           int
	sampleBytes int // of a bitmap of samples; 0 unless a table is wanted
}

// An item starts with its k-mers, above these bits and its open ends.
const (
	endsMask  = 3
	evenRun   = 1 << 2 // all its k-mers have one count
	longPiece = 1 << 2
	flagBits  = 3
)

// maxRunKmers bounds the size of a run.
const maxRunKmers = 1 << 10

// run is consecutive nodes of one bucket, with the k-mers between them. Where
// its sequence went on to another bucket, the run has that k-mer too, and is open.
type run struct {
	kmers   int
	open    debruijn.Ends
	samples []byte // that hold each of its k-mers
}

func uvarint(data []byte) (x uint64, rest []byte) {
	if data[0] < 0x80 {
		return uint64(data[0]), data[1:]
	}
	x, n := binary.Uvarint(data)
	return x, data[n:]
}

func (c coding) baseBytes(kmers uint64) int { return int(kmers+uint64(c.k)+2) / 4 }

// maxRunSize bounds what appendRun adds.
func (c coding) maxRunSize() int {
	return 4 + c.sampleBytes + c.baseBytes(maxRunKmers) + maxRunKmers*binary.MaxVarintLen64
}

// appendRun takes the bases from base start, and a count for each k-mer.
func (c coding) appendRun(dst []byte, r run, bases []byte, start int, counts []uint64) []byte {
	differ := uint64(0)
	for _, count := range counts {
		differ |= count ^ counts[0]
	}
	header := uint64(r.kmers)<<flagBits | uint64(r.open)
	if differ == 0 {
		header, counts = header|evenRun, counts[:1]
	}
	dst = binary.AppendUvarint(dst, header)
	if c.sampleBytes > 0 {
		dst = append(dst, r.samples...)
	}
	end := len(dst) + c.baseBytes(uint64(r.kmers))
	for ; len(dst) < end; start += 32 {
		dst = binary.BigEndian.AppendUint64(dst, packed.Bases(bases, uint64(start)))
	}
	dst = dst[:end]
	for _, count := range counts {
		dst = binary.AppendUvarint(dst, count)
	}
	return dst
}

// nextRun decodes the first run of data, and appends its counts.
func (c coding) nextRun(data []byte, counts []uint64) (r run, bases []byte, _ []uint64, rest []byte) {
	header, data := uvarint(data)
	r = run{kmers: int(header >> flagBits), open: debruijn.Ends(header & endsMask), samples: data[:c.sampleBytes]}
	bases = data[c.sampleBytes:]
	rest = bases[c.baseBytes(uint64(r.kmers)):]
	counts = slices.Grow(counts, r.kmers)
	added := counts[len(counts):][:r.kmers]
	if header&evenRun != 0 {
		var count uint64
		count, rest = uvarint(rest)
		for i := range added {
			added[i] = count
		}
	} else {
		for i := range added {
			added[i], rest = uvarint(rest)
		}
	}
	return r, bases, counts[:len(counts)+r.kmers], rest
}

// piece is a part of a unitig. The k-mer at an open end is at an open end of one other piece too.
type piece struct {
	kmers uint64
	count uint64 // the sum over its k-mers; one that two pieces share counts in one of them
	open  debruijn.Ends
	long  bool // its bases are in the vault

	// starts holds the k-mer that is read first on each strand: that at its first end, then at its last.
	starts  [2]uint64
	samples []byte // that hold all its k-mers
	body    []byte // packed bases, or the extents of a long piece
}

func (c coding) reverse(x uint64) uint64 { return packed.ReverseWord(x) << (uint(64-2*c.k) & 63) }

// findStarts sets those of a piece that is not long. packed.Pad bytes of capacity must follow its body.
func (c coding) findStarts(p *piece) {
	bases := p.body[:len(p.body)+packed.Pad]
	p.starts = [2]uint64{binary.BigEndian.Uint64(bases) & packed.Top(uint64(c.k)), c.reverse(packed.Bases(bases, p.kmers-1))}
}

func (c coding) appendPiece(dst []byte, p *piece) []byte {
	header := p.kmers<<flagBits | uint64(p.open)
	if p.long {
		header |= longPiece
	}
	dst = binary.AppendUvarint(binary.AppendUvarint(dst, header), p.count)
	if c.sampleBytes > 0 {
		dst = append(dst, p.samples...)
	}
	if p.long {
		dst = binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64(dst, p.starts[0]), p.starts[1])
		dst = binary.AppendUvarint(dst, uint64(len(p.body)))
	}
	return append(dst, p.body...)
}

// nextPiece decodes the first piece of data into p, which then points into data.
func (c coding) nextPiece(data []byte, p *piece) (rest []byte) {
	header, data := uvarint(data)
	p.kmers, p.open, p.long = header>>flagBits, debruijn.Ends(header&endsMask), header&longPiece != 0
	p.count, data = uvarint(data)
	p.samples, data = data[:c.sampleBytes], data[c.sampleBytes:]
	if p.long {
		p.starts = [2]uint64{binary.LittleEndian.Uint64(data), binary.LittleEndian.Uint64(data[8:])}
		size, data := uvarint(data[16:])
		p.body = data[:size]
		return data[size:]
	}
	p.body = data[:c.baseBytes(p.kmers)]
	c.findStarts(p)
	return data[len(p.body):]
}

// intersect keeps the samples that other has too.
func intersect(samples, other []byte) {
	for i := range samples {
		samples[i] &= other[i]
	}
}
