package layout

import (
	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// Builder turns the unitigs of one partition after another into sections,
// reusing its memory.
type Builder struct {
	Rows RowWriter // the caller adds the partition's rows, if values are row numbers

	spec    *Spec
	text    packed.Text // the unitigs, end to end
	lengths []uint32    // their k-mers
	values  []uint32

	stored Stored
	hash   bbhash.Builder
	keys   []uint64
	fields []uint32
	cutter cutter
}

// NewBuilder returns a builder of partitions.
func NewBuilder(spec *Spec) *Builder { return &Builder{spec: spec} }

// Need returns the most bytes that building a partition takes.
func (s *Spec) Need(kmers, sequences int64) int64 {
	// The bases twice over, and for each k-mer its value, its key, the hash's
	// tables and its output. In layout compact any bucket may be crowded.
	need := (kmers+sequences*int64(s.K))/2 + 4*sequences + 42*kmers
	if s.CountBits > 0 {
		need += 8 * kmers // every count may overflow
	}
	if s.Layout == Compact {
		// A random sequence changes its minimizer at 2 of k-m+2 places.
		pieces := min(kmers, sequences+3*kmers/int64(s.K-s.M+2))
		need += 72 * pieces
	}
	return need
}

// Reset starts a partition of the given size, at most MaxKmers.
func (b *Builder) Reset(kmers, sequences int) {
	b.text.Reset()
	b.keys, b.fields = b.keys[:0], b.fields[:0]
	b.lengths, b.values = mem.Resize(b.lengths, sequences)[:0], mem.Resize(b.values, kmers)[:0]
	if b.spec.Layout != Fingerprint {
		b.text.Reserve(uint64(kmers + sequences*(b.spec.K-1)))
	}
	if b.spec.Layout != Compact {
		b.keys = mem.Resize(b.keys, kmers)[:0]
	}
	b.Rows.reset()
}

// Add adds records of a unitigs stream with their values, none of them 0.
func (b *Builder) Add(batch *record.Batch, values []uint32) {
	b.values = append(b.values, values...)
	switch b.spec.Layout {
	case Refs:
		b.keys = bbhash.AppendHashed(b.keys, batch.Kmers())
	case Fingerprint:
		kmers := batch.Kmers()
		b.keys = bbhash.AppendHashed(b.keys, kmers)
		var added []uint32
		b.fields, added = extend(b.fields, len(kmers))
		for i, x := range kmers {
			added[i] = uint32(fingerprint(x, uint64(b.spec.FingerprintBits)))
		}
		return
	}
	overlap := uint64(b.spec.K - 1)
	for _, r := range batch.Records {
		if start := 4 * uint64(r.Offset); r.Count == 0 {
			b.text.Append(batch.Data, start+overlap, uint64(r.Kmers))
			b.lengths[len(b.lengths)-1] += r.Kmers
		} else {
			b.text.Append(batch.Data, start, overlap+uint64(r.Kmers))
			b.lengths = append(b.lengths, r.Kmers)
		}
	}
}

// Build returns the partition, which is good until the next Build.
func (b *Builder) Build() (*Stored, error) {
	s := &b.stored
	s.Kmers, s.Sequences = uint64(len(b.values)), 0
	for f := range s.Sections {
		s.Sections[f] = s.Sections[f][:0]
	}
	if s.Kmers == 0 {
		return s, nil
	}
	if b.spec.Rows {
		if err := b.Rows.store(s); err != nil {
			return nil, err
		}
	}
	if b.spec.Layout == Compact {
		return s, b.buildBuckets()
	}
	return s, b.buildSlots()
}
