// Package stream reads the streams that the programs exchange, record by record.
// formats/stream.md and formats/records.md specify them.
package stream

import (
	"fmt"
	"io"
	"math"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
)

// Header says what a stream holds.
type Header struct {
	Kind       string // "scattered", "dereplicated", "counted", "compacted" or "unitigs"
	Params     kmer.Params
	Partitions stage.Range // those being read
	Samples    []string    // the names of the samples, whose counts are in rows; nil for one sample without a name
}

// Record is a super-k-mer or a whole unitig.
type Record struct {
	Partition int
	Sequence  []byte // letters
	Count     uint32 // its occurrences, over all samples

	// Values has one for each k-mer from the counted kind on: its total, 0 if it
	// is marked, or the number of its Row if the header has Samples.
	Values []uint32

	// If the header has Samples, Sample is the index of a scattered record's, and
	// Row is the number of the row that has a dereplicated record's count in each.
	Sample int
	Row    uint32
}

// Reader reads records. It checks every block before it uses it.
type Reader struct {
	Header Header

	blocks    *frame.Reader
	partition int
	rows      record.Rows
	pending   *frame.Block // of the next partition, read while looking for the end of a unitig
	data      []byte       // the unparsed rest of the block
	batch     *record.Batch
	pieces    []record.Ref // the unread rest of the batch
	values    []uint32     // theirs
	record    Record
}

// Open reads the header. Unless partitions is nil the reader gives only those,
// and on a regular file it jumps to them.
func Open(in stage.Input, partitions *stage.Range) (*Reader, error) {
	blocks, err := frame.Open(in)
	if err != nil {
		return nil, err
	}
	if err := blocks.Restrict(partitions); err != nil {
		blocks.Close()
		return nil, err
	}
	h := blocks.Header
	r := &Reader{Header: Header{Kind: h.Kind.String(), Params: h.Params, Partitions: h.Range}, blocks: blocks, batch: record.NewBatch(h.Kind, h.K)}
	for i := 0; h.Rows && i < len(h.Samples); i++ {
		r.Header.Samples = append(r.Header.Samples, h.Samples[i].Name)
	}
	return r, nil
}

// Close closes the input.
func (r *Reader) Close() error { return r.blocks.Close() }

// Next returns the next record, whose slices the next call reuses. It returns
// io.EOF only at the end of a whole stream: after any other error, what was
// read may be part of a failed run.
func (r *Reader) Next() (Record, error) {
	if err := r.fill(true); err != nil {
		return Record{}, err
	}
	if r.pieces[0].Count == 0 {
		return Record{}, r.fault(record.ErrMalformed)
	}
	r.record = Record{Partition: r.partition, Sequence: r.record.Sequence[:0], Values: r.record.Values[:0]}
	if err := r.readCount(r.pieces[0].Count); err != nil {
		return Record{}, r.fault(err)
	}
	k := r.Header.Params.K
	for overlap := 0; ; overlap = k - 1 {
		piece := r.pieces[0]
		r.record.Sequence = packed.AppendLetters(r.record.Sequence, r.batch.Bases(piece), overlap, int(piece.Kmers)+k-1-overlap)
		if r.pieces = r.pieces[1:]; r.values != nil {
			r.record.Values, r.values = append(r.record.Values, r.values[:piece.Kmers]...), r.values[piece.Kmers:]
		}
		if r.blocks.Header.Kind != frame.Unitigs {
			return r.record, nil
		}
		if err := r.fill(false); err == io.EOF || err == nil && r.pieces[0].Count > 0 {
			return r.record, nil
		} else if err != nil {
			return Record{}, err
		}
	}
}

// readCount fills in what the COUNT of a record stands for.
func (r *Reader) readCount(field uint32) error {
	switch h := &r.blocks.Header; {
	case !h.Rows || h.Kind >= frame.Counted:
		r.record.Count = field
	case h.Kind == frame.Scattered:
		tag := record.Tag(field)
		if !tag.Valid(len(h.Samples)) {
			return record.ErrMalformed
		}
		r.record.Sample, r.record.Count = int(tag.Sample()), uint32(tag.Count())
	case int(field) > r.rows.Len():
		return fmt.Errorf("there is no row %d", field)
	default:
		var total uint64
		for _, cell := range r.rows.Row(field) {
			total += uint64(cell.Count)
		}
		r.record.Row, r.record.Count = field, uint32(min(total, math.MaxUint32))
	}
	return nil
}

// fill makes pieces not empty. Unless it may advance to another partition, it
// returns io.EOF at the end of this one.
func (r *Reader) fill(advance bool) error {
	h := &r.blocks.Header
	for len(r.pieces) == 0 {
		if len(r.data) > 0 {
			used, err := r.batch.Parse(r.data)
			if err != nil || used == 0 {
				return r.fault(record.ErrMalformed)
			}
			if r.data, r.pieces = r.data[used:], r.batch.Records; h.Kind >= frame.Counted {
				r.values = r.batch.Values()
			}
			continue
		}
		if r.pending == nil {
			block, err := r.blocks.Next()
			if err != nil {
				return err
			}
			r.pending = &block
		}
		if r.pending.Partition != r.partition {
			if !advance {
				return io.EOF
			}
			r.partition = r.pending.Partition
			r.rows.Reset()
		}
		if r.pending.Type == frame.Records {
			r.data = r.pending.Data
		} else if err := r.rows.Decode(r.pending.Data, len(h.Samples), h.Presence); err != nil {
			return r.fault(err)
		}
		r.pending = nil
	}
	return nil
}

// Row returns a count for each of the header's Samples, given a value or the
// Row of the record that Next returned last.
func (r *Reader) Row(value uint32) ([]uint32, error) {
	if value == 0 || int(value) > r.rows.Len() {
		return nil, r.fault(fmt.Errorf("there is no row %d", value))
	}
	counts := make([]uint32, len(r.Header.Samples))
	for _, cell := range r.rows.Row(value) {
		counts[cell.Sample] = cell.Count
	}
	return counts, nil
}

func (r *Reader) fault(err error) error {
	return fmt.Errorf("%s: partition %d: %w", r.blocks.Name, r.partition, err)
}
