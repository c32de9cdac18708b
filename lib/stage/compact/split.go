package compact

import (
	"math/bits"
	"slices"

	"obikmer/lib/internal/run/recordsum"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
)

// splitter is a worker.
type splitter struct {
	params kmer.Params
	summer *recordsum.Summer
	ratio  schedule.Ratio

	// Of one batch: the records with no marked k-mer, those with some but not
	// all, and the pieces of the latter.
	whole   []record.Ref
	broken  []broken
	data    []byte
	pieces  []record.Ref
	values  []uint32
	builder record.Builder
}

type broken struct {
	record.Ref
	first int // the batch's k-mers before it
}

func (s *splitter) split(job *schedule.Job) error {
	if s.summer == nil {
		s.summer = recordsum.New(frame.Counted, s.params, job.Memory, job.Spill)
	}
	if err := job.Sink.CopyRows(); err != nil {
		return err
	}
	return job.EachSection(func(section schedule.Section) error { return s.splitSection(job, section) })
}

func (s *splitter) splitSection(job *schedule.Job, section schedule.Section) error {
	s.summer.Begin(s.ratio.Guess(section.Records))
	if err := job.EachIn(section, s.add); err != nil {
		return err
	}
	distinct := int64(0)
	defer func() { s.ratio.Learn(distinct, section.Records) }()
	return s.summer.Finish(job.Context(), true, func(_ int, data []byte, records []record.Ref) error {
		distinct += int64(len(records))
		job.Sink.Encoded(data, records)
		return job.Sink.Err()
	})
}

// window is how many bits of the bitmap of marks one load gives.
const window = 56

// keptFrom returns a bit for each of up to n k-mers, from the first, that is not marked.
func keptFrom(marks mem.Bytes, first, n int) uint64 {
	return ^marks.Uint64(first>>3) >> (first & 7) & (1<<(min(n, window)&63) - 1)
}

func (s *splitter) add(b *record.Batch) error {
	values := b.Values()
	marks := mem.Unchecked(b.Marked())
	s.triage(b.Records, marks)

	s.data, s.pieces, s.values = s.data[:0], s.pieces[:0], slices.Grow(s.values[:0], b.Total+record.Slack)
	for _, r := range s.broken {
		for start, n := 0, int(r.Kmers); start < n; {
			kept := keptFrom(marks, r.first+start, n-start)
			if kept == 0 {
				start += window
				continue
			}
			start += bits.TrailingZeros64(kept)
			end := start
			for more := window; more == window; end += more {
				more = bits.TrailingZeros64(^keptFrom(marks, r.first+end, n-end))
			}
			s.addPiece(b.Bases(r.Ref), start, r.Count, values[r.first+start:r.first+end])
			start = end
		}
	}
	if err := s.summer.Add(b.Data, s.whole); err != nil || len(s.pieces) == 0 {
		return err
	}
	s.builder.WithValues(s.data, s.pieces, s.values)
	return s.summer.Add(s.builder.Data, s.builder.Records)
}

// triage sorts records into whole and broken without a branch. One that is
// too long to tell at a glance counts as broken.
func (s *splitter) triage(records []record.Ref, marks mem.Bytes) {
	whole, parts := mem.Resize(s.whole, len(records)), mem.Resize(s.broken, len(records))
	wholeCount, brokenCount, first := 0, 0, 0
	for _, r := range records {
		n := int(r.Kmers)
		kept := keptFrom(marks, first, n)
		keepsAll := mem.Bit(kept+1 == 1<<(min(n, 63)&63))
		mayKeepSome := mem.Bit(kept != 0) | mem.Bit(n > window)
		whole[wholeCount], parts[brokenCount] = r, broken{r, first}
		wholeCount += keepsAll
		brokenCount += mayKeepSome &^ keepsAll
		first += n
	}
	s.whole, s.broken = whole[:wholeCount], parts[:brokenCount]
}

// addPiece adds k-mers from start on, one for each value, on their smaller strand.
func (s *splitter) addPiece(bases []byte, start int, count uint32, values []uint32) {
	offset := len(s.data) + record.HeaderSize
	var reversed bool
	s.data, reversed = record.AppendSmaller(s.data, bases, start, len(values), s.params.K, count)
	s.pieces = append(s.pieces, record.Ref{Offset: uint32(offset), End: uint32(len(s.data)), Kmers: uint32(len(values)), Count: count})

	to := s.values[len(s.values):][:len(values)]
	s.values = s.values[:len(s.values)+len(values)]
	from, step := mem.Bit(reversed)*(len(values)-1), 1-2*mem.Bit(reversed)
	for i := range to {
		to[i] = values[from]
		from += step
	}
}
