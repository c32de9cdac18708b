package debruijn

import (
	"math/bits"

	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

const (
	// thinKmers is the most that a Thinner remembers.
	thinKmers = 1 << 16

	// ThinnerBytes is the most memory that it takes.
	ThinnerBytes = (thinKmers + 4096) * intern.BytesPerKey

	// restKmers pass unchecked once a Thinner has found few copies.
	restKmers = 16 * thinKmers
)

// Thinner drops most later copies of k-mers, which reads leave many of, for
// less than a Graph would spend on them. The zero value is ready.
type Thinner struct {
	table         intern.Table
	checked, rest int // k-mers since the table was emptied, and to pass unchecked
	ids           []uint32
	fresh         bitmap
	parts         []Part
}

// Part is consecutive k-mers of one record of a batch.
type Part struct {
	Start, Kmers int // its first base in the batch's Data, and its length
	Before       int // the batch's k-mers before it
}

// Forget says that the k-mers so far are not expected again, as at the end of a section.
func (t *Thinner) Forget() {
	if distinct := len(t.table.Keys); t.checked > 4096 && distinct > t.checked/4*3 {
		t.rest = restKmers
	}
	if t.checked > 0 {
		t.table.Reset(min(len(t.table.Keys)*5/4, thinKmers))
		t.checked = 0
	}
}

// Thin returns parts of the batch that hold all its k-mers but some that
// earlier parts have held. They are valid until the next call.
func (t *Thinner) Thin(b *record.Batch) []Part {
	if len(t.table.Keys) > thinKmers {
		t.Forget()
	}
	if t.rest > 0 {
		t.rest -= b.Total
		return t.Whole(b)
	}
	t.parts = t.parts[:0]
	before := 0
	t.markFresh(b.Kmers())
	for _, r := range b.Records {
		for done := 0; done < int(r.Kmers); done += 63 {
			first := uint(before + done)
			fresh := t.fresh[first/64]>>(first%64) | t.fresh[first/64+1]<<1<<(63-first%64)
			for fresh &= 1<<min(63, int(r.Kmers)-done) - 1; fresh != 0; {
				start := bits.TrailingZeros64(fresh)
				n := bits.TrailingZeros64(^(fresh >> (start & 63)))
				t.parts = append(t.parts, Part{4*int(r.Offset) + done + start, n, int(first) + start})
				fresh &= fresh + fresh&-fresh // clears the lowest run of ones
			}
		}
		before += int(r.Kmers)
	}
	return t.parts
}

// Whole is Thin for a batch that has no copies.
func (t *Thinner) Whole(b *record.Batch) []Part {
	t.parts = t.parts[:0]
	before := 0
	for _, r := range b.Records {
		t.parts = append(t.parts, Part{4 * int(r.Offset), int(r.Kmers), before})
		before += int(r.Kmers)
	}
	return t.parts
}

// markFresh sets a bit for each k-mer that is new to the table.
func (t *Thinner) markFresh(kmers []uint64) {
	known := uint32(len(t.table.Keys))
	t.ids, t.fresh = mem.Resize(t.ids, len(kmers)), mem.Resize(t.fresh, len(kmers)/64+2)
	t.table.Add(kmers, t.ids)
	t.checked += len(kmers)
	for first := 0; first < len(kmers); first += 64 {
		ids, word := t.ids[first:min(first+64, len(kmers))], uint64(0)
		for _, id := range ids {
			fresh := uint64(mem.Bit(id == known))
			word, known = word<<1|fresh, known+uint32(fresh)
		}
		t.fresh[first/64] = bits.Reverse64(word) >> ((64 - len(ids)) & 63)
	}
}
