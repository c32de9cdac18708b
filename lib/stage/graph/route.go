package graph

import (
	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/run/debruijn"
	"obikmer/lib/kmer"
)

// routeBases are scanned at a time.
const routeBases = 32 << 10

// router cuts sequences into runs, and deals them to the buckets of their nodes.
type router struct {
	coding
	to      *dealer
	scanner *scan.Scanner
	salt    uint64
	shift   uint // leaves a bucket's number of a hash

	// The sequences that wait.
	text      packed.Text
	sequences []sequence
	nodes     [(routeBases+2*maxRunKmers)/64 + 1]uint64 // a bit for each base that starts one that is not open
	counts    []uint64
	samples   []byte

	item []byte
}

// sequence lies in the router's text.
type sequence struct {
	first, kmers int32
	open         debruijn.Ends
}

// newRouter returns one for 2^bits buckets. A bucket that is too large is routed
// again at a greater depth, by longer minimizers, as one may have filled it.
func newRouter(c coding, depth, bits int) *router {
	return &router{coding: c, scanner: debruijn.NewScanner(c.k, depth), salt: uint64(depth), shift: uint(64 - bits)}
}

// add takes a sequence of up to maxRunKmers k-mers, from base start.
func (r *router) add(s run, bases []byte, start int, counts []uint64) {
	first := int(r.text.Len())
	r.text.Append(bases, uint64(start), uint64(s.kmers+r.k-1))
	r.sequences, r.counts = append(r.sequences, sequence{int32(first), int32(s.kmers), s.open}), append(r.counts, counts...)
	if r.sampleBytes > 0 {
		r.samples = append(r.samples, s.samples...)
	}
	from, end := uint(first)+uint(s.open&debruijn.OpenFirst), uint(first+s.kmers+1)-uint(s.open/debruijn.OpenLast)
	for ; from < end; from += 64 - from%64 {
		r.nodes[from/64] |= ^uint64(0) >> (64 - min(64, end-from)) << (from % 64)
	}
	if r.text.Len() >= routeBases {
		r.flush()
	}
}

func (r *router) bucket(minimizer uint64) int {
	return int(kmer.Hash(minimizer+r.salt) >> (r.shift & 63))
}

// flush deals the sequences that wait.
func (r *router) flush() {
	bases, nodes := r.text.Bytes(), r.nodes[:r.text.Len()/64+1]
	r.scanner.ScanPacked(bases, nodes)
	runs, counts := r.scanner.Runs, r.counts
	for i, s := range r.sequences {
		first, last := int(s.first), int(s.first+s.kmers) // nodes
		samples := r.samples[i*r.sampleBytes:][:r.sampleBytes]
		for len(runs) > 0 && int(runs[0].Start) <= last {
			// The nodes from start to end-1 have one bucket, and the k-mers on each side lead out of it.
			bucket, start, end := r.bucket(runs[0].Hash), int(runs[0].Start), int(runs[0].Start+runs[0].Kmers)
			for runs = runs[1:]; len(runs) > 0 && r.bucket(runs[0].Hash) == bucket && int(runs[0].Start) == end; runs = runs[1:] {
				end += int(runs[0].Kmers)
			}
			from, to := max(first, start-1), min(last, end)
			open := debruijn.Ends(start-from)*debruijn.OpenFirst | debruijn.Ends(to+1-end)*debruijn.OpenLast
			r.item = r.appendRun(r.item[:0], run{to - from, open, samples}, bases, from, counts[from-first:to-first])
			r.to.put(bucket, r.item)
		}
		counts = counts[s.kmers:]
	}
	clear(nodes)
	r.text.Reset()
	r.sequences, r.counts, r.samples = r.sequences[:0], r.counts[:0], r.samples[:0]
}
