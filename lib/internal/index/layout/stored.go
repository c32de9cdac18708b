package layout

import (
	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/index/bitvec"
)

// File is one of the files of a part.
type File int

// The files, in the order of the index.
const (
	HashFile File = iota
	RefsFile
	UnitigsFile
	BucketsFile
	CrowdsFile
	FingerprintsFile
	CountsFile
	OverflowFile
	RowListsFile
	RowsFile
	FileCount
)

// String returns the file's name.
func (f File) String() string {
	return [FileCount]string{"bbhash", "refs", "unitigs", "buckets", "crowds", "fingerprints", "counts", "overflow", "rowlists", "rows"}[f] + ".bin"
}

// Stored is a partition as the files hold it: a segment of each. A segment is
// a whole number of words, and all are empty when there is no k-mer.
type Stored struct {
	Kmers, Sequences uint64
	Segments         [FileCount][]byte
	Pages            Pages // of a partition that is being read
}

// Pages verifies the files of a part, a page at a time.
type Pages interface {
	// Verify returns some bytes of a segment once the checksums of their pages
	// hold, and otherwise panics with an error for the caller of the layout.
	Verify(data []byte) []byte
}

// VerifyFields verifies fields first to first+n-1 of an array.
func VerifyFields(pages Pages, a bitvec.Array, first, n uint64) {
	pages.Verify(a.Bytes[first*a.Width/8 : ((first+n)*a.Width+7)/8])
}

// Sequence is Kmers consecutive k-mers, from base Start of some packed bases.
type Sequence struct{ Start, Kmers int }

// BatchKmers is where a batch ends, at the next whole sequence or cell.
const BatchKmers = 16 << 10

// Batch is some sequences of a partition. A caller keeps one to reuse its
// memory. Nothing in it points into the files, which could be cut under it.
type Batch struct {
	Packed    []byte // two bits a base, the first in the top bits; padded for 8-byte loads; read only
	Sequences []Sequence
	Values    []uint32 // one for each k-mer, the sequences in turn

	Text packed.Text // where a layout spells Packed
}

// Reset empties the batch.
func (b *Batch) Reset() {
	b.Sequences, b.Values = b.Sequences[:0], b.Values[:0]
	b.Text.Reset()
}

// AppendKmers appends the canonical k-mers, in the order of Values.
func (b *Batch) AppendKmers(dst []uint64, k int) []uint64 {
	for _, s := range b.Sequences {
		dst = packed.AppendKmers(dst, b.Packed, uint64(s.Start), s.Kmers, k)
	}
	return dst
}
