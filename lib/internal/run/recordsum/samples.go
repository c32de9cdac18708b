package recordsum

import (
	"context"
	"encoding/binary"
	"fmt"

	"obikmer/lib/internal/run/hashsort"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

// condensedGrowth bounds the memory that summing takes for each byte of condensed records.
const condensedGrowth = 14

// SampleSummer dereplicates records across samples within a memory limit: it
// finds each one's row, which has its count in every sample.
//
// It takes records whose COUNT is a record.Tag. On the way they are condensed:
// a record then stands once for many samples, followed by the terms of its
// row, and its COUNT is their size. Condensed records are read only once more,
// however many batches of samples follow.
type SampleSummer struct {
	params  kmer.Params
	samples int
	table   *table
	limit   int64
	pool    *spill.Pool
	buf     []byte
	part

	terms   []term
	owners  []uint32 // the record of each term
	grouped []term   // by owner
	ends    []uint32 // in grouped, by owner

	sum   *record.RowSum
	refs  []record.Ref
	coded []byte
}

// EmitRow receives a record, whose COUNT is left to fill in, and its row. Both are valid during the call.
type EmitRow func(slice int, data []byte, row *record.RowSum) error

// NewSampleSummer returns one for a stream of so many samples.
func NewSampleSummer(p kmer.Params, samples int, memory int64, file *spill.File) *SampleSummer {
	bufSize := 64<<10 + maxCellBytes*samples
	return &SampleSummer{
		params: p, samples: samples, table: newTable(p.K), limit: min(memory/4*3, 1<<32), pool: spill.NewPool(file, memory/4, 2*buckets),
		buf: make([]byte, bufSize, bufSize+record.Slack), part: part{mixed: true}, sum: record.NewRowSum(samples),
	}
}

// Condense empties a tape of tagged records into one of condensed records.
func (s *SampleSummer) Condense(ctx context.Context, tagged, condensed *spill.Tape) error {
	if err := s.addTagged(ctx, tagged, condensed); err != nil {
		return err
	}
	return s.empty(condensed)
}

// Finish empties both tapes, and then emits each distinct record by slice and then by hash.
func (s *SampleSummer) Finish(ctx context.Context, tagged, condensed *spill.Tape, emit EmitRow) error {
	err := s.addTagged(ctx, tagged, condensed)
	if err == nil && !s.fits(condensed) {
		err = s.empty(condensed)
	}
	if err != nil {
		return err
	}
	return s.finish(ctx, condensed, emit)
}

func (s *SampleSummer) finish(ctx context.Context, condensed *spill.Tape, emit EmitRow) error {
	if !s.fits(condensed) && s.shared < 64 {
		split := s.divide(s.pool)
		if err := feed(ctx, condensed, s.buf, func(data []byte) (int, error) { return s.deal(data, split) }); err != nil {
			return err
		}
		return s.eachPart(ctx, split, func(tape *spill.Tape) error { return s.finish(ctx, tape, emit) })
	}
	if err := feed(ctx, condensed, s.buf, s.addCondensed); err != nil {
		return err
	}
	defer s.reset()
	s.group()
	return s.table.inOrder(s.params, s.part, func(slice int, indices []uint32) error {
		for _, i := range indices {
			s.addUp(i)
			if err := emit(slice, s.encode(i), s.sum); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *SampleSummer) size() int64 {
	return s.table.size() + 16*int64(len(s.terms))
}

func (s *SampleSummer) fits(condensed *spill.Tape) bool {
	return s.size()+condensedGrowth*condensed.Len() <= s.limit
}

func (s *SampleSummer) reset() {
	s.table.reset(len(s.table.entries))
	s.terms, s.owners = s.terms[:0], s.owners[:0]
}

// addTagged empties the tape into the table, and that into overflow whenever it is full.
func (s *SampleSummer) addTagged(ctx context.Context, tagged, overflow *spill.Tape) error {
	t := s.table
	return feed(ctx, tagged, s.buf, func(data []byte) (int, error) {
		n, used, err := t.addPlain(data)
		old := len(s.terms)
		s.terms, s.owners = mem.Grow(s.terms, n)[:old+n], append(mem.Grow(s.owners, n), t.ids[:n]...)
		terms := s.terms[old:]
		for i := range terms {
			if terms[i] = term(t.staged[i].count); !record.Tag(terms[i]).Valid(s.samples) {
				return 0, fmt.Errorf("%w: its COUNT names no sample or no count", record.ErrMalformed)
			}
		}
		if err == nil && s.size() > s.limit {
			err = s.empty(overflow)
		}
		return used, err
	})
}

// parse finds the first whole condensed records of data. A Ref ends where the row starts.
func (s *SampleSummer) parse(data []byte) (used int) {
	from := mem.Unchecked(data[:len(data)+record.Slack])
	for s.refs = s.refs[:0]; len(s.refs) < stageSize; {
		header := from.Uint32(used)
		kmers, rowSize := header&0xff, header>>8
		end := used + record.HeaderSize + record.BaseBytes(int(kmers), s.params.K)
		if end+int(rowSize) > len(data) {
			break
		}
		s.refs = append(s.refs, record.Ref{Offset: uint32(used + record.HeaderSize), End: uint32(end), Kmers: kmers, Count: rowSize})
		used = end + int(rowSize)
	}
	return used
}

func (s *SampleSummer) addCondensed(data []byte) (int, error) {
	used := s.parse(data)
	s.table.addBatch(data, s.refs)
	terms, owners := mem.Grow(s.terms, used/termSize), mem.Grow(s.owners, used/termSize)
	for i, r := range s.refs {
		for at := r.End; at < r.End+r.Count; at += termSize {
			terms, owners = append(terms, term(binary.LittleEndian.Uint32(data[at:]))), append(owners, s.table.ids[i])
		}
	}
	s.terms, s.owners = terms, owners
	return used, nil
}

// deal moves the first whole condensed records of data to their buckets.
func (s *SampleSummer) deal(data []byte, split *spill.Split) (int, error) {
	t, used := s.table, s.parse(data)
	defer t.reset(0)
	if t.addBatch(data, s.refs); s.mixed {
		t.classifyBySlice(s.params)
	} else {
		t.classifyByHash(split)
	}
	for i, r := range s.refs {
		bucket, item := int(t.classes[t.ids[i]]), data[r.Offset-record.HeaderSize:r.End+r.Count]
		if len(item) <= spill.MaxItem {
			copy(split.Put(bucket, len(item)), item)
		} else if err := split.Write(bucket, item); err != nil {
			return 0, err
		}
	}
	return used, nil
}

// group sorts the terms by their owners.
func (s *SampleSummer) group() {
	s.ends, s.grouped = mem.Resize(s.ends, len(s.table.entries)), mem.Resize(s.grouped, len(s.terms))
	next, grouped, terms := s.ends, s.grouped, s.terms[:len(s.owners)]
	clear(next)
	for _, owner := range s.owners {
		next[owner]++
	}
	hashsort.Starts(next)
	for i, owner := range s.owners {
		grouped[next[owner]] = terms[i]
		next[owner]++
	}
}

// addUp leaves the row of a record in s.sum.
func (s *SampleSummer) addUp(owner uint32) {
	start := uint32(0)
	if owner > 0 {
		start = s.ends[owner-1]
	}
	s.sum.Reset()
	addTerms(s.sum, s.grouped[start:s.ends[owner]])
}

// encode returns a record of the table, with a COUNT of 1.
func (s *SampleSummer) encode(i uint32) []byte {
	t := s.table
	t.staged[0] = t.entries[i]
	t.staged[0].count = 1
	t.encode(t.staged[:1])
	return t.out
}

// empty moves the table to a tape of condensed records.
func (s *SampleSummer) empty(condensed *spill.Tape) error {
	defer s.reset()
	s.group()
	for i := range uint32(len(s.table.entries)) {
		s.addUp(i)
		if err := s.WriteCondensed(condensed, s.encode(i), s.sum); err != nil {
			return err
		}
	}
	return nil
}

// WriteCondensed adds a record and its row to a tape of condensed records.
func (s *SampleSummer) WriteCondensed(condensed *spill.Tape, data []byte, row *record.RowSum) error {
	s.coded = appendTerms(append(s.coded[:0], data...), row)
	record.SetCount(s.coded, uint32(len(s.coded)-len(data)))
	_, err := condensed.Write(s.coded)
	return err
}
