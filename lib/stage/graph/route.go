package graph

import (
	"encoding/binary"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/run/debruijn"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/kmer"
)

// routeBases are scanned at a time.
const routeBases = 12<<10 - 256

// textRoom is the bytes that those take, with the sequence that passes them and slack.
const textRoom = (routeBases+2*maxRunKmers)/4 + slack

// router cuts sequences into runs, and deals them to the buckets of their nodes.
type router struct {
	coding
	to      *dealer
	scanner *scan.Scanner
	factor  uint64 // hashes a minimizer
	shift   uint   // leaves a cell's number of a hash: its bucket, then cellBits

	// The sequences that wait.
	text      []byte // each starts in a byte of its own
	sequences []sequence
	nodes     [textRoom*4/64 + 1]uint64 // a bit for each base that starts one that is not open
	counts    []uint64
	samples   []byte

	changes []int32 // by count: how often it has changed up to it
	spans   []span
	cuts    []cut
	slips   []slip
}

// sequence lies in the router's text.
type sequence struct {
	first, kmers int32
	before       int32 // the counts of earlier ones
	step         int32 // from the count of one k-mer to the next: 0 if one serves all
}

// newRouter returns one for 2^bits buckets. A bucket that is too large is routed
// again at a greater depth, by longer minimizers, as one may have filled it.
func newRouter(c coding, depth, bits int) *router {
	return &router{coding: c, text: make([]byte, 0, textRoom), scanner: debruijn.NewScanner(c.k, depth), factor: kmer.Hash(uint64(depth)) | 1, shift: uint(64 - bits - cellBits)}
}

// add takes a sequence of up to maxRunKmers k-mers from base start, with a count for each, or one for all.
func (r *router) add(bases []byte, start, kmers int, open debruijn.Ends, samples []byte, counts []uint64) {
	first := 4*len(r.text) + start%4
	r.text = append(r.text, bases[start/4:(start+kmers+r.k+2)/4]...)
	r.sequences = append(r.sequences, sequence{int32(first), int32(kmers), int32(len(r.counts)), int32(mem.Bit(len(counts) > 1))})
	if r.counts = append(r.counts, counts[0]); len(counts) > 1 {
		r.counts = append(r.counts, counts[1:]...)
	}
	if r.sampleBytes > 0 {
		r.samples = append(r.samples, samples...)
	}
	from, end := uint(first)+uint(open&debruijn.OpenFirst), uint(first+kmers+1)-uint(open/debruijn.OpenLast)
	for ; from < end; from += 64 - from%64 {
		r.nodes[from/64] |= ^uint64(0) >> (64 - min(64, end-from)) << (from % 64)
	}
	if 4*len(r.text) >= routeBases {
		r.flush()
	}
}

// span is the nodes from start to end-1, which have one cell.
type span struct{ start, end, cell int32 }

// findSpans joins neighbouring minimizers of one cell, as only a k-mer between two cells may be open.
func (r *router) findSpans(bases []byte) []span {
	nodes := r.nodes[:len(r.text)/16+1]
	r.scanner.ScanPacked(bases, nodes)
	clear(nodes)
	spans, last := r.spans[:0], span{end: -1}
	for _, found := range r.scanner.Runs {
		s := span{int32(found.Start), int32(found.Start + found.Kmers), int32(found.Hash * r.factor >> (r.shift & 63))}
		if (s.start^last.end)|(s.cell^last.cell) == 0 {
			s.start, spans = last.start, spans[:len(spans)-1]
		}
		spans, last = append(spans, s), s
	}
	r.spans = spans
	return spans
}

// compareCounts fills changes, and returns the bits that any count has.
func (r *router) compareCounts() (all uint64) {
	r.changes = mem.Resize(r.changes, len(r.counts))
	changes, changed, previous := r.changes[:len(r.counts)], int32(0), uint64(0)
	for i, count := range r.counts {
		changed += int32(mem.Bit(count != previous))
		changes[i], previous, all = changed, count, all|count
	}
	return all
}

// cut is the run of a span.
type cut struct {
	header          run
	cell            uint32
	start           int32 // in the text
	sequence, count int32 // the number of its first count
}

// findCuts describes the run of each span. Each sequence has a span or more.
func (r *router) findCuts(spans []span, widthBits int) []cut {
	r.cuts = mem.Resize(r.cuts, len(spans))
	cuts, sequences, changes, i := r.cuts[:len(spans)], r.sequences, r.changes, 0
	for j, s := range spans {
		i += mem.Bit(s.start > sequences[i].first+sequences[i].kmers)
		q := &sequences[i]

		// The k-mers on each side of the span lead out of its cell.
		from, to := max(q.first, s.start-1), min(q.first+q.kmers, s.end)
		open := debruijn.Ends(s.start-from)*debruijn.OpenFirst | debruijn.Ends(to+1-s.end)*debruijn.OpenLast
		first, last := q.before+q.step*(from-q.first), q.before+q.step*(to-1-q.first)
		c := &cuts[j]
		c.header = newRun(int(to-from), open, widthBits, changes[first] != changes[last])
		c.cell, c.start, c.sequence, c.count = uint32(s.cell), from, int32(i), first
	}
	return cuts
}

// putShort spells the runs that have one count, no samples and two words of
// bases or less, as nearly all do. It returns their slips, and the other cuts.
func (r *router) putShort(cuts []cut, bases []byte, width int) ([]slip, []cut) {
	r.slips = mem.Resize(r.slips, len(cuts))
	slips, counts, k, short := r.slips, r.counts, r.k, 0
	most := (65 - k) * mem.Bit(r.sampleBytes == 0)
	for i := range cuts {
		c := &cuts[i]
		if c.header.uneven() || c.header.kmers() > most {
			cuts[i-short] = *c
			continue
		}
		s, from, shift := &slips[short], (*[17]byte)(bases[c.start>>2:]), uint(c.start)&3*2
		first, second := binary.BigEndian.Uint64(from[:]), binary.BigEndian.Uint64(from[8:])
		binary.LittleEndian.PutUint32(s.bytes[:], uint32(c.header)|c.cell<<(8*cellAt))
		binary.BigEndian.PutUint64(s.bytes[runHeader:], first<<shift|second>>1>>(63-shift))
		binary.BigEndian.PutUint64(s.bytes[runHeader+8:], second<<shift|uint64(from[16])<<shift>>8)
		end := runHeader + 1 + (c.header.kmers()+k-2)>>2&15
		binary.LittleEndian.PutUint64(s.bytes[end:end+8], counts[c.count])
		s.bucket, s.size = uint16(c.cell>>cellBits), uint16(end+width)
		short++
	}
	return slips[:short], cuts[:len(cuts)-short]
}

// flush deals the sequences that wait.
func (r *router) flush() {
	if len(r.sequences) == 0 {
		return
	}
	bases, widthBits := r.text[:len(r.text)+slack], widthBitsOf(r.compareCounts())
	slips, others := r.putShort(r.findCuts(r.findSpans(bases), widthBits), bases, 1<<widthBits)
	r.to.putAll(slips)
	for _, c := range others {
		room, samples := r.to.room(int(c.cell>>cellBits), r.runSize(c.header)), r.samples[int(c.sequence)*r.sampleBytes:][:r.sampleBytes]
		r.putRun(room, c.header, uint8(c.cell), bases, int(c.start), samples, r.counts[c.count:])
	}
	r.text, r.sequences, r.counts, r.samples = r.text[:0], r.sequences[:0], r.counts[:0], r.samples[:0]
}
