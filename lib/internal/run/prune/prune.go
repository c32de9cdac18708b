// Package prune drops records that lie within a longer one. Reads leave several
// such for each super-k-mer, since they end, or have an error, in its middle.
//
// It may miss some, and never drops a k-mer's last copy.
package prune

import (
	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/run/hashsort"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

const (
	// heldBytes of records are compared at a time.
	heldBytes = 512 << 10

	tableBits = 16

	// restRecords pass unchecked once few of trialRecords or more have been dropped.
	trialRecords = 1000
	restRecords  = 500_000

	// Bytes is the most memory that a Pruner takes.
	Bytes = 12 * heldBytes
)

// Pruner is one worker's.
type Pruner struct {
	k     int
	rest  int64
	batch *record.Batch

	data         []byte
	held, sorted []record.Ref
	kept         []record.Ref
	out          record.Builder

	// By the hash of a canonical k-mer: the kept record that had it last, its
	// place there, and 1 if it lies reversed. An entry is only a hint.
	table [1 << tableBits]uint32
}

// New returns a pruner of compacted records.
func New(k int) *Pruner { return &Pruner{k: k, batch: record.NewBatch(frame.Compacted, k)} }

// EachIn is job.EachIn without the records that it drops, and in another order.
func (p *Pruner) EachIn(job *schedule.Job, section schedule.Section, fn func(*record.Batch) error) error {
	if p.rest > 0 {
		p.rest -= section.Records
		return job.EachIn(section, fn)
	}
	err := job.EachIn(section, func(b *record.Batch) error {
		if p.hold(b); len(p.data) < heldBytes {
			return nil
		}
		return p.flush(fn)
	})
	if err != nil {
		return err
	}
	return p.flush(fn)
}

func (p *Pruner) hold(b *record.Batch) {
	start := uint32(len(p.data))
	p.data = append(mem.Grow(p.data, len(b.Data)+record.Slack), b.Data...)
	for _, r := range b.Records {
		p.held = append(p.held, record.Ref{Offset: start + r.Offset, End: start + r.End, Kmers: r.Kmers, Count: r.Count})
	}
}

// flush takes the longest records first, and passes on those that no earlier one contains.
func (p *Pruner) flush(fn func(*record.Batch) error) error {
	p.sortByLength()
	p.kept = p.kept[:0]
	p.out.Reset()
	data := p.data[:cap(p.data)]
	for _, r := range p.sorted {
		// A second k-mer makes up for an entry that was overwritten.
		if first, last := p.kmerAt(data, r, 0), p.kmerAt(data, r, r.Kmers-1); !p.contained(data, r, 0, first, last) && !p.contained(data, r, r.Kmers-1, last, first) {
			p.keep(data, r)
		}
	}
	if len(p.held) >= trialRecords && len(p.kept) > len(p.held)/4*3 {
		p.rest = restRecords
	}
	p.data, p.held = p.data[:0], p.held[:0]
	return p.batch.Each(p.out.Data, func() error { return fn(p.batch) })
}

func (p *Pruner) sortByLength() {
	var places [record.MaxBases]uint32
	for _, r := range p.held {
		places[^byte(r.Kmers)]++
	}
	hashsort.Starts(places[:])
	p.sorted = mem.Resize(p.sorted, len(p.held))
	for _, r := range p.held {
		next := &places[^byte(r.Kmers)]
		p.sorted[*next] = r
		*next++
	}
}

// strands is a k-mer as it lies, and its reverse complement.
type strands struct{ forward, reverse uint64 }

func (p *Pruner) kmerAt(data []byte, r record.Ref, i uint32) strands {
	x := packed.Bases(data, uint64(4*r.Offset+i)) & packed.Top(uint64(p.k))
	return strands{x, packed.ReverseWord(x) << (uint(64-2*p.k) & 63)}
}

// on returns the forward strand if flip is 0, and the other if it is 1.
func (x strands) on(flip uint32) uint64 { return x.forward ^ (x.forward^x.reverse)&-uint64(flip) }

func (x strands) reversed() uint32 { return uint32(mem.Bit(x.reverse < x.forward)) }

func (x strands) slot() uint64 {
	return min(x.forward, x.reverse) * 0x9e3779b97f4a7c15 >> (64 - tableBits)
}

// contained reports whether r lies in the kept record that the table names for
// near, the k-mer at place i, which is one of its ends. far is that at the other.
func (p *Pruner) contained(data []byte, r record.Ref, i uint32, near, far strands) bool {
	entry := p.table[near.slot()]
	if int(entry>>9) >= len(p.kept) {
		return false
	}
	outer, place, flip := p.kept[entry>>9], entry>>1&0xff, entry&1^near.reversed()
	step := 1 - 2*flip                       // in outer, for each k-mer of r
	farPlace := place + step*(r.Kmers-1-2*i) // wraps around if it is before the start
	if max(place, farPlace) >= outer.Kmers {
		return false
	}
	outerAt := func(place uint32) uint64 {
		return packed.Bases(data, uint64(4*outer.Offset+place)) & packed.Top(uint64(p.k))
	}
	differ := (outerAt(place) ^ near.on(flip)) | (outerAt(farPlace) ^ far.on(flip))
	for j := uint32(p.k); j < r.Kmers; j += uint32(p.k) { // the bases that neither end covers
		differ |= outerAt(place+step*(j-i)) ^ p.kmerAt(data, r, j).on(flip)
	}
	return differ == 0
}

func (p *Pruner) keep(data []byte, r record.Ref) {
	entry := uint32(len(p.kept)) << 9
	p.kept = append(p.kept, r)
	p.out.Add(data, r)
	for done := uint32(0); done < r.Kmers; done += 32 {
		start := uint64(4*r.Offset + done)
		x, next := packed.NewRoller(packed.Bases(data, start), p.k), packed.Bases(data, start+uint64(p.k))
		for range min(32, r.Kmers-done) {
			kmer := strands{x.Forward, x.Reverse}
			p.table[kmer.slot()] = entry | kmer.reversed()
			x, next, entry = x.Next(next), next<<2, entry+2
		}
	}
}
