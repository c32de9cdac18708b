// Package fingerprint is the layout that keeps a few bits of a hash of each
// k-mer, in its slot of a perfect hash. It misses no stored k-mer, finds a few
// absent ones, and cannot list any. formats/collection-layouts.md has the bytes.
package fingerprint

import (
	"errors"

	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/bitvec"
	"obikmer/lib/internal/index/layout"
	"obikmer/lib/internal/index/slots"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
)

// Layout is layout fingerprint for some settings.
type Layout struct{ *layout.Settings }

// Files lists the layout's files.
func (l Layout) Files() []layout.File {
	if l.HasValues() {
		return []layout.File{layout.HashFile, layout.FingerprintsFile, layout.CountsFile, layout.OverflowFile}
	}
	return []layout.File{layout.HashFile, layout.FingerprintsFile}
}

// List fails.
func (Layout) List(*layout.Stored) (func(*layout.Batch), error) {
	return nil, errors.New("layout fingerprint does not keep the k-mers")
}

// fingerprint returns the top bits of a hash that is unrelated to the perfect
// hash's: MurmurHash3's finalizer.
func fingerprint(x, width uint64) uint64 {
	x = (x ^ x>>33) * 0xff51afd7ed558ccd
	x = (x ^ x>>33) * 0xc4ceb9fe1a85ec53
	return x >> ((64 - width) & 63)
}

// Need returns the most bytes that building a partition takes.
func (l Layout) Need(kmers, unitigs int64) (worst, usual int64) {
	worst, usual = slots.Need(l.Settings, kmers, unitigs)
	return worst + 14*kmers, usual + 14*kmers
}

type builder struct {
	slots.Builder
	prints []uint32 // by the k-mer's index
	bySlot []uint32 // the values
}

// NewBuilder returns a builder of partitions.
func (l Layout) NewBuilder() layout.Builder {
	return &builder{Builder: slots.Builder{Settings: l.Settings}}
}

func (b *builder) Reset(partition, kmers, unitigs int) {
	b.Builder.Reset(partition, kmers, unitigs)
	b.prints = mem.Resize(b.prints, kmers)[:0]
}

func (b *builder) Add(batch *record.Batch, values []uint32) {
	b.Builder.Add(batch, values)
	for _, x := range batch.Kmers() {
		b.prints = append(b.prints, uint32(fingerprint(x, uint64(b.FingerprintBits))))
	}
}

func (b *builder) Build(s *layout.Stored, fit func(int64) error) error {
	width := uint64(b.FingerprintBits)
	prints := bitvec.NewWriter(s.Segments[layout.FingerprintsFile], s.Kmers*width)
	values := b.Values.All
	b.bySlot = mem.Resize(b.bySlot, len(values))[:0]
	err := b.BuildHash(s, fit, func(indexes []uint32) {
		for i := 0; len(values) > 0 && i < len(indexes); i++ {
			b.bySlot = append(b.bySlot, values[indexes[i]])
		}
		for slot, i := range indexes {
			indexes[slot] = b.prints[i]
		}
		prints.PutAll(indexes, width)
	})
	if s.Segments[layout.FingerprintsFile] = prints.Flush(); err == nil && b.HasValues() {
		copy(values, b.bySlot)
		slots.StoreValues(s, &b.Values, uint64(b.CountBits))
	}
	return err
}

type index struct {
	Layout
	hashes     []slots.Hash
	partitions []partition
}

// partition is a stored one, less its hash.
type partition struct {
	prints bitvec.Array
	values slots.Values
	pages  layout.Pages
}

// NewIndex returns an index that has no partition loaded.
func (l Layout) NewIndex() layout.Index {
	return &index{l, make([]slots.Hash, 1<<l.P), make([]partition, 1<<l.P)}
}

func (x *index) Load(number int, s *layout.Stored) error {
	if s.Kmers == 0 {
		return nil
	}
	p := &x.partitions[number]
	p.prints, p.pages = bitvec.Array{Bytes: s.Segments[layout.FingerprintsFile], Width: uint64(x.FingerprintBits)}, s.Pages
	if bitvec.Size(s.Kmers*p.prints.Width) != uint64(len(p.prints.Bytes)) {
		return layout.ErrSize
	}
	if x.HasValues() {
		if err := p.values.Load(s); err != nil {
			return err
		}
	}
	return x.hashes[number].Load(s, x.Version)
}

func (x *index) NewSearcher() layout.Searcher {
	return &searcher{index: x, finder: slots.Finder{K: x.K, Hashes: x.hashes}}
}

type searcher struct {
	*index
	*layout.Query
	finder slots.Finder
}

func (s *searcher) Search(q *layout.Query) {
	s.Query = q
	s.finder.Search(q, s.answer)
}

// answer compares each run's first k-mer with the fingerprint in its slot.
func (s *searcher) answer(runs []slots.Run, probes []bbhash.Probe) {
	for i := range runs {
		p, slot := &s.partitions[runs[i].Partition], uint64(probes[i].Slot)
		p.prints.Prefetch(slot, 1)
		if p.values.Prefetch(slot); s.Cold && slot != uint64(bbhash.None) {
			layout.VerifyFields(p.pages, p.prints, slot, 1)
			p.values.Verify(slot, 1)
		}
	}
	for i := range runs {
		r, p, slot := &runs[i], &s.partitions[runs[i].Partition], uint64(probes[i].Slot)
		if slot != uint64(bbhash.None) && p.prints.At(slot) == fingerprint(probes[i].Key, p.prints.Width) {
			p.values.Read(s.Values[r.Out:r.Out+1], slot)
		}
		r.Skip(1)
	}
}
