package graph

import (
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

	changes []int32 // by k-mer: how often the count has changed up to it
	spans   []span
}

// sequence lies in the router's text.
type sequence struct {
	first, kmers int32
	before       int32 // the k-mers of earlier ones
}

// newRouter returns one for 2^bits buckets. A bucket that is too large is routed
// again at a greater depth, by longer minimizers, as one may have filled it.
func newRouter(c coding, depth, bits int) *router {
	return &router{coding: c, text: make([]byte, 0, textRoom), scanner: debruijn.NewScanner(c.k, depth), factor: kmer.Hash(uint64(depth)) | 1, shift: uint(64 - bits - cellBits)}
}

// add takes a sequence from base start, with a count for each of up to maxRunKmers k-mers.
func (r *router) add(bases []byte, start int, open debruijn.Ends, samples []byte, counts []uint64) {
	first, kmers := 4*len(r.text)+start%4, len(counts)
	r.text = append(r.text, bases[start/4:(start+kmers+r.k+2)/4]...)
	r.sequences = append(r.sequences, sequence{int32(first), int32(kmers), int32(len(r.counts))})
	r.counts = append(r.counts, counts...)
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

// flush deals the sequences that wait. Each has a span or more.
func (r *router) flush() {
	if len(r.sequences) == 0 {
		return
	}
	bases, widthBits, i := r.text[:len(r.text)+slack], widthBitsOf(r.compareCounts()), 0
	for _, s := range r.findSpans(bases) {
		i += mem.Bit(s.start > r.sequences[i].first+r.sequences[i].kmers)
		q := r.sequences[i]

		// The k-mers on each side of the span lead out of its cell.
		from, to := max(q.first, s.start-1), min(q.first+q.kmers, s.end)
		open := debruijn.Ends(s.start-from)*debruijn.OpenFirst | debruijn.Ends(to+1-s.end)*debruijn.OpenLast
		first, kmers := int(q.before+from-q.first), int(to-from)
		header := newRun(kmers, open, widthBits, r.changes[first] != r.changes[first+kmers-1])
		r.putRun(r.to.room(int(s.cell>>cellBits), r.runSize(header)), header, uint8(s.cell), bases, int(from), r.samples[i*r.sampleBytes:][:r.sampleBytes], r.counts[first:])
	}
	r.text, r.sequences, r.counts, r.samples = r.text[:0], r.sequences[:0], r.counts[:0], r.samples[:0]
}
