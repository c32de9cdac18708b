// Package layout builds and searches one partition of a collection, in each of
// the layouts. It knows sections of bytes, and nothing of files or checksums.
//
// Load checks a partition's sizes but not its content, which would cost a pass
// over it. Content that contradicts itself makes an index fall out of range,
// or panics with ErrContent: the caller turns either into an error.
package layout

import (
	"errors"
	"sync"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/kmer"
)

// The names of the layouts.
const (
	Refs        = "refs"
	Compact     = "compact"
	Fingerprint = "fingerprint"
)

// MaxKmers is the most k-mers that one partition holds.
const MaxKmers = 1<<31 - 1

// Spec is what decides the form of a partition.
type Spec struct {
	kmer.Params
	Layout          string
	Presence        bool // no counts: values, or the cells of rows, are 1
	Rows            bool // values are row numbers
	CountBits       int  // 0: chosen for each partition
	FingerprintBits int

	once  sync.Once
	table *shapeTable
}

// hasValues reports whether the k-mers carry anything but 1.
func (s *Spec) hasValues() bool { return s.Rows || !s.Presence }

// File is one of the files of a part.
type File int

// The files, in the order of the index.
const (
	hashFile File = iota
	refsFile
	unitigsFile
	bucketsFile
	fingerprintsFile
	countsFile
	overflowFile
	rowsFile
	FileCount
)

// String returns the file's name.
func (f File) String() string {
	return [FileCount]string{"bbhash", "refs", "unitigs", "buckets", "fingerprints", "counts", "overflow", "rows"}[f] + ".bin"
}

// Files lists the files that the collection has.
func (s *Spec) Files() []File {
	var files []File
	switch s.Layout {
	case Refs:
		files = []File{hashFile, refsFile, unitigsFile}
	case Compact:
		files = []File{hashFile, refsFile, bucketsFile}
	case Fingerprint:
		files = []File{hashFile, fingerprintsFile}
	}
	if s.hasValues() && s.Layout != Compact {
		files = append(files, countsFile, overflowFile)
	}
	if s.Rows {
		files = append(files, rowsFile)
	}
	return files
}

// Stored is a partition as the files hold it. Each section is a whole number
// of words, and all are empty when there is no k-mer.
type Stored struct {
	Kmers, Sequences uint64
	Sections         [FileCount][]byte
}

// Partition is a stored partition, ready to be read. Which fields are set
// depends on the layout.
type Partition struct {
	// A query meets all partitions in turn, so what it reads most comes first.
	view  view
	kmers uint64
	slots
	values valueArray
	buckets
	rows rowTable
	spec *Spec
}

// view repeats in one cache line what the kernels read, at offsets that they know.
type view struct {
	fields             *byte // refs; in layout compact, the bounds
	ends               *byte
	text               *byte  // the bases; in layout compact, the body
	limit              uint64 // the bits of the body
	kmers              uint32
	width, rest, order uint8
}

// ErrContent is the panic for faults in content that no index check would meet.
var ErrContent = errors.New("it has more sequences or k-mers than its index says")

var errSize = errors.New("a section's size does not match its content")

// Load returns the partition that s holds. It goes on using the sections.
func Load(spec *Spec, s *Stored) (*Partition, error) {
	p := &Partition{spec: spec, kmers: s.Kmers}
	if s.Kmers == 0 {
		return p, nil
	}
	if s.Kmers > MaxKmers || s.Sequences > s.Kmers {
		return nil, errors.New("its totals are out of range")
	}
	var err error
	if spec.Layout == Compact {
		err = p.loadBuckets(s)
	} else {
		err = p.loadSlots(s)
	}
	if err == nil && spec.Rows {
		err = p.rows.load(s.Sections[rowsFile])
	}
	return p, err
}

// Sequence is Kmers consecutive k-mers, from base Start of some packed bases.
type Sequence struct{ Start, Kmers int }

// Batch is some sequences of a partition. A caller keeps one to reuse its memory.
type Batch struct {
	Packed    []byte // two bits a base, the first in the top bits; padded for 8-byte loads; read only
	Sequences []Sequence
	Values    []uint32 // one for each k-mer, the sequences in turn

	text   packed.Text
	cursor cursor
}

// cursor is how far a partition has been read.
type cursor struct {
	kmers, sequences uint64
	cell             uint64 // compact
}

// batchKmers is where a batch ends, at the next whole sequence.
const batchKmers = 16 << 10

// Rewind makes the next Read start at a partition's first sequence.
func (b *Batch) Rewind() { b.cursor = cursor{} }

// Read fills b with the next sequences, and reports whether there were any.
// The layout must be an exact one.
func (p *Partition) Read(b *Batch) bool {
	b.Sequences, b.Values = b.Sequences[:0], b.Values[:0]
	switch {
	case p.kmers == 0:
	case p.spec.Layout == Compact:
		p.readPieces(b)
	default:
		p.readUnitigs(b)
	}
	return len(b.Sequences) > 0
}

// AppendKmers appends the canonical k-mers, in the order of Values.
func (b *Batch) AppendKmers(dst []uint64, k int) []uint64 {
	for _, s := range b.Sequences {
		dst = packed.AppendKmers(dst, b.Packed, uint64(s.Start), s.Kmers, k)
	}
	return dst
}
