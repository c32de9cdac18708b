package layout

import (
	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/index/bbhash"
	"obikmer/lib/internal/index/bitvec"
)

// slots is a perfect hash with a field for each slot. In layout refs the field
// is the k-mer's index in unitig order, in layout fingerprint its fingerprint,
// and in layout compact its group in a crowded bucket.
type slots struct {
	hash bbhash.Table

	// Layout refs only. Unitigs lie end to end, so k-mer i of unitig u,
	// both counted from the partition's start, begins at base i + u*(k-1).
	bases []byte
	ends  bitvec.Ranked // a one at the last k-mer of each unitig

	fields bitvec.Array
}

// fingerprint returns the top bits of a hash that is unrelated to the perfect
// hash's: MurmurHash3's finalizer.
func fingerprint(x, width uint64) uint64 {
	x = (x ^ x>>33) * 0xff51afd7ed558ccd
	x = (x ^ x>>33) * 0xc4ceb9fe1a85ec53
	return x >> ((64 - width) & 63)
}

// buildSlots builds layouts refs and fingerprint.
func (b *Builder) buildSlots() error {
	s := &b.stored
	table, order, err := b.hash.Build(s.Sections[hashFile], b.keys)
	if err != nil {
		return err
	}
	s.Sections[hashFile] = table
	values := b.values
	if b.spec.Layout == Fingerprint {
		for slot, i := range order {
			order[slot], b.keys[slot] = b.fields[i], uint64(b.values[i])
		}
		for slot, v := range b.keys {
			values[slot] = uint32(v)
		}
		s.Sections[fingerprintsFile] = bitvec.AppendArray(s.Sections[fingerprintsFile], order, uint64(b.spec.FingerprintBits))
	} else {
		s.Sequences = uint64(len(b.lengths))
		s.Sections[refsFile] = bitvec.AppendArray(s.Sections[refsFile], order, bitvec.Width(s.Kmers))
		ends := b.keys[:(s.Kmers+63)/64]
		clear(ends)
		last := ^uint32(0)
		for _, n := range b.lengths {
			last += n
			ends[last>>6] |= 1 << (last & 63)
		}
		s.Sections[unitigsFile] = join(bitvec.AppendRanked(s.Sections[unitigsFile], ends), b.text.Bytes())
	}
	if b.spec.hasValues() {
		storeValues(s, values, uint64(b.spec.CountBits))
	}
	return nil
}

func (p *Partition) loadSlots(s *Stored) (err error) {
	if p.hash, err = bbhash.Load(s.Sections[hashFile]); err != nil {
		return err
	}
	if p.spec.Layout == Fingerprint {
		p.fields = bitvec.Array{Bytes: s.Sections[fingerprintsFile], Width: uint64(p.spec.FingerprintBits)}
	} else {
		p.fields = bitvec.Array{Bytes: s.Sections[refsFile], Width: bitvec.Width(s.Kmers)}
		unitigs, ends := s.Sections[unitigsFile], bitvec.RankedSize(s.Kmers)
		if ends+bitvec.Size(2*(s.Kmers+s.Sequences*uint64(p.spec.K-1))) != uint64(len(unitigs)) {
			return errSize
		}
		p.ends, p.bases = unitigs[:ends], unitigs[ends:]
	}
	if bitvec.Size(s.Kmers*p.fields.Width) != uint64(len(p.fields.Bytes)) {
		return errSize
	}
	if p.spec.Layout == Refs {
		p.view = view{fields: &p.fields.Bytes[0], ends: &p.ends[0], text: &p.bases[0], kmers: uint32(s.Kmers), width: uint8(p.fields.Width)}
	}
	if p.spec.hasValues() {
		return p.values.load(s)
	}
	return nil
}

func (p *Partition) readUnitigs(b *Batch) {
	c, overlap := &b.cursor, uint64(p.spec.K-1)
	first := c.kmers
	for c.kmers < min(p.kmers, first+batchKmers) {
		end := p.ends.Next(c.kmers, p.kmers-1) + 1
		b.Sequences = append(b.Sequences, Sequence{Start: int(c.kmers + c.sequences*overlap), Kmers: int(end - c.kmers)})
		c.kmers, c.sequences = end, c.sequences+1
	}
	if (c.kmers+c.sequences*overlap+3)/4+packed.Pad > uint64(len(p.bases)) {
		panic(ErrContent)
	}
	b.Packed = p.bases
	b.Values, _ = extend(b.Values, int(c.kmers-first))
	p.values.read(b.Values, first)
}
