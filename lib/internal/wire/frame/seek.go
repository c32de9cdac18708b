package frame

import (
	"cmp"
	"errors"
	"io"
	"os"
	"slices"
	"sort"

	"obikmer/lib/internal/contract"
)

// regularFile returns the rest of the input if it allows random access.
func regularFile(input io.Reader) *io.SectionReader {
	file, ok := input.(*os.File)
	if !ok {
		return nil
	}
	info, err := file.Stat()
	if err != nil || !info.Mode().IsRegular() {
		return nil
	}
	start, err := file.Seek(0, io.SeekCurrent)
	if err != nil {
		return nil
	}
	return io.NewSectionReader(file, start, info.Size()-start)
}

// Seekable reports whether the stream is a regular file.
func (r *Reader) Seekable() bool { return r.file != nil }

// Size returns the bytes of a Seekable stream, and 0 for any other.
func (r *Reader) Size() int64 {
	if r.file == nil {
		return 0
	}
	return r.file.Size()
}

func (r *Reader) preloadTrailer() error {
	var footer [footerSize]byte
	size := r.file.Size() - footerSize
	if _, err := r.file.ReadAt(footer[:], size); err != nil {
		return r.readError(err)
	}
	r.end = int64(le.Uint64(footer[:]))
	if string(footer[8:]) != endMagic || r.end < r.start || r.end > size {
		return r.readError(io.EOF)
	}
	s := newSource(io.NewSectionReader(r.file, r.end, size-r.end), r.end)
	h, body, err := r.readBlock(&s)
	switch {
	case err != nil:
		return err
	case h.blockType() != trailer:
		return r.damaged(r.end, errors.New("the trailer should be here"))
	case s.offset != size:
		return r.trailingBytes()
	}
	if r.stored, err = decodeLedger(body, r.start, r.end); err != nil {
		return r.damaged(r.end, err)
	}
	return nil
}

// Restrict makes Next return only the given partitions; nil means all. On a
// regular file of any kind but scattered, nothing else is read. Call it before Next.
func (r *Reader) Restrict(want *contract.Range) error {
	if narrow, err := contract.Narrow(r.Name, r.covered, want); err != nil || narrow == r.covered {
		return err
	}
	r.Header.Range = *want
	if r.file != nil && r.Header.Kind != Scattered {
		r.jump(r.firstEntry(want.First), r.firstEntry(want.Last+1))
	}
	return nil
}

// SeekRecord moves toward record j, counted from 0 in the range being read, and
// returns how many records the caller has yet to pass over. Call it after
// Restrict and before Next.
func (r *Reader) SeekRecord(j uint64) (skip uint64) {
	if r.file == nil || j == 0 || r.Header.Kind == Scattered && r.Header.Range != r.covered {
		return j
	}
	first, stop := r.seen.Records, r.entry(len(r.stored.index))
	if r.stop != nil {
		stop = *r.stop
	}
	if j >= stop.records-first {
		r.jump(stop, stop)
		return 0
	}
	// The last entry at or before record j, then back to its partition's row table if it has one.
	index := r.stored.index
	from := index[sort.Search(len(index), func(i int) bool { return index[i].records > first+j })-1]
	if r.Header.Rows {
		from = r.firstEntry(from.partition)
	}
	r.jump(from, stop)
	return first + j - from.records
}

// Totals are those of one partition's blocks.
type Totals struct{ Records, Kmers, RowBytes int64 }

// Largest returns the totals of the n partitions that take the most bytes, from
// the given one to the end of the range. It reads only their block headers, and
// another goroutine may be in Next. The stream must be Seekable, and not scattered.
func (r *Reader) Largest(from, n int) ([]Totals, error) {
	type span struct{ start, end int64 }
	var spans []span
	for p := from; p <= r.Header.Range.Last; p++ {
		spans = append(spans, span{r.firstEntry(p).offset, r.firstEntry(p + 1).offset})
	}
	slices.SortStableFunc(spans, func(a, b span) int { return cmp.Compare(b.end-b.start, a.end-a.start) })
	totals, h := make([]Totals, min(n, len(spans))), make(blockHeader, blockHeaderSize)
	for i := range totals {
		for t, at := &totals[i], spans[i].start; at < spans[i].end; at += int64(h.size()) {
			if _, err := r.file.ReadAt(h, at); err != nil {
				return nil, r.readError(err)
			}
			if err := h.validate(); err != nil {
				return nil, r.damaged(at, err)
			}
			t.Records, t.Kmers = t.Records+int64(h.records()), t.Kmers+int64(h.kmers())
			if h.blockType() == RowTable {
				t.RowBytes += int64(h.rawSize())
			}
		}
	}
	return totals, nil
}

// firstEntry locates the first block of the partition or of any later one.
func (r *Reader) firstEntry(partition int) indexEntry {
	index := r.stored.index
	return r.entry(sort.Search(len(index), func(i int) bool { return index[i].partition >= partition }))
}

// entry treats the trailer as the entry after the last.
func (r *Reader) entry(i int) indexEntry {
	if i == len(r.stored.index) {
		return indexEntry{offset: r.end, records: r.stored.Records}
	}
	return r.stored.index[i]
}

func (r *Reader) jump(from, stop indexEntry) {
	buf := r.source.buf
	r.source = newSource(io.NewSectionReader(r.file, from.offset, stop.offset-from.offset), from.offset)
	r.source.buf = buf
	r.seen.Records, r.stop = from.records, &stop
}
