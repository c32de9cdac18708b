// Package refs is the layout that keeps whole unitigs, and for each slot of a
// perfect hash the place of its k-mer in them.
//
// Unitigs lie end to end, so k-mer i of the partition, if it is in unitig u,
// begins at base i + u*(k-1). formats/collection-layouts.md has the bytes.
package refs

import (
	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/index/slots"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// Layout is layout refs for some settings.
type Layout struct{ *layout.Settings }

// Files lists the layout's files.
func (l Layout) Files() []layout.File {
	if l.HasValues() {
		return []layout.File{layout.HashFile, layout.RefsFile, layout.UnitigsFile, layout.CountsFile, layout.OverflowFile}
	}
	return []layout.File{layout.HashFile, layout.RefsFile, layout.UnitigsFile}
}

// Need returns the most bytes that building a partition takes.
func (l Layout) Need(kmers, unitigs int64) (worst, usual int64) {
	worst, usual = slots.Need(l.Settings, kmers, unitigs)
	own := 4*kmers + 2*l.UnitigsNeed(kmers, unitigs)
	return worst + own, usual + own
}

type builder struct {
	slots.Builder
	unitigs layout.Unitigs
	ends    []uint64
}

// NewBuilder returns a builder of partitions.
func (l Layout) NewBuilder() layout.Builder {
	return &builder{Builder: slots.Builder{Settings: l.Settings}}
}

func (b *builder) Reset(partition, kmers, unitigs int) {
	b.Builder.Reset(partition, kmers, unitigs)
	b.unitigs.Reset()
	b.unitigs.Reserve(b.K, kmers, unitigs)
}

func (b *builder) Add(batch *record.Batch, values []uint32) {
	b.Builder.Add(batch, values)
	for _, r := range batch.Records {
		b.unitigs.Add(batch.Data, r, b.K)
	}
}

func (b *builder) Build(s *layout.Stored, fit func(int64) error) error {
	width := bitvec.Width(s.Kmers)
	refs := bitvec.NewWriter(s.Segments[layout.RefsFile], s.Kmers*width)
	if err := b.BuildHash(s, fit, func(indexes []uint32) { refs.PutAll(indexes, width) }); err != nil {
		return err
	}
	s.Sequences, s.Segments[layout.RefsFile] = uint64(len(b.unitigs.Lengths)), refs.Flush()

	b.ends = mem.Resize(b.ends, int(s.Kmers+63)/64)
	clear(b.ends)
	last := ^uint32(0)
	for _, n := range b.unitigs.Lengths {
		last += n
		b.ends[last>>6] |= 1 << (last & 63)
	}
	text := b.unitigs.Text.Bytes()
	segment := mem.Grow(s.Segments[layout.UnitigsFile], int(bitvec.RankedSize(s.Kmers))+len(text))
	s.Segments[layout.UnitigsFile] = append(bitvec.AppendRanked(segment, b.ends), text...)
	if b.HasValues() {
		slots.StoreValues(s, &b.Values, uint64(b.CountBits))
	}
	return nil
}

// partition is a stored one, less its hash.
type partition struct {
	values slots.Values
	bases  []byte
	ends   bitvec.Ranked // a one at the last k-mer of each unitig
	kmers  uint64
	refs   bitvec.Array // by slot: the index of its k-mer
	pages  layout.Pages
}

func (p *partition) load(l Layout, s *layout.Stored) error {
	*p = partition{kmers: s.Kmers, refs: bitvec.Array{Bytes: s.Segments[layout.RefsFile], Width: bitvec.Width(s.Kmers)}, pages: s.Pages}
	unitigs, ends := s.Segments[layout.UnitigsFile], bitvec.RankedSize(s.Kmers)
	if ends+bitvec.Size(2*(s.Kmers+s.Sequences*uint64(l.K-1))) != uint64(len(unitigs)) || bitvec.Size(s.Kmers*p.refs.Width) != uint64(len(p.refs.Bytes)) {
		return layout.ErrSize
	}
	if p.ends, p.bases = unitigs[:ends], unitigs[ends:]; l.HasValues() {
		return p.values.Load(s)
	}
	return nil
}

// List returns what lists a partition's unitigs.
func (l Layout) List(s *layout.Stored) (func(*layout.Batch), error) {
	var p partition
	var kmers, base uint64 // listed so far
	return func(b *layout.Batch) {
		// Whole bytes are copied, so the batch may start with a few bases of the one before.
		firstKmer, firstBase := kmers, base&^3
		for kmers < min(p.kmers, firstKmer+layout.BatchKmers) {
			n := p.ends.Next(kmers, p.kmers-1) + 1 - kmers
			b.Sequences = append(b.Sequences, layout.Sequence{Start: int(base - firstBase), Kmers: int(n)})
			kmers, base = kmers+n, base+n+uint64(l.K-1)
		}
		if (base+3)/4+packed.Pad > uint64(len(p.bases)) {
			panic(layout.ErrContent)
		}
		b.Text.Set(p.bases[firstBase/4:], base-firstBase)
		b.Values = mem.Resize(b.Values, int(kmers-firstKmer))
		p.values.Read(b.Values, firstKmer)
	}, p.load(l, s)
}
