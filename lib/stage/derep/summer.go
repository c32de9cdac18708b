package derep

import (
	"context"

	"obikmer/lib/internal/run/recordsum"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

// summer is a worker.
type summer interface {
	// pass empties fresh records into the bin's summed ones.
	pass(ctx context.Context, b *bin, fresh *spill.Tape) error

	// measure returns the size that the bin's records will have, and leaves them in it.
	measure(ctx context.Context, b *bin) (frame.Totals, error)

	// write empties the bin into the job's sink, and returns its occurrences of k-mers.
	write(job *schedule.Job, b *bin) (occurrences uint64, err error)
}

func (g *gatherer) newSummer() summer {
	_, share := schedule.Workers(g.summing)
	if g.header.Rows {
		return &sampleSummer{SampleSummer: recordsum.NewSampleSummer(g.header.Params, len(g.header.Samples), share/4*3, g.file)}
	}
	return &pooledSummer{Summer: recordsum.New(frame.Scattered, g.header.Params, share, g.file)}
}

// A section ends with the slice that takes it to sectionKmers, so that the
// tables of later stages fit a second-level cache however large the partition.
const sectionKmers = 16 << 10

// sections follows a partition's records.
type sections struct {
	first, last int // slices of the current one
	kmers       int // in it
}

// enter reports whether records of the slice start a new section.
func (s *sections) enter(slice int) (starts bool) {
	if starts = slice != s.last && s.kmers >= sectionKmers; starts {
		s.first, s.kmers = slice, 0
	}
	s.last = slice
	return starts
}

// pooledSummer serves a stream of one sample.
type pooledSummer struct {
	*recordsum.Summer
	ratio schedule.Ratio
}

func (s *pooledSummer) pass(ctx context.Context, b *bin, fresh *spill.Tape) error {
	_, err := s.keep(ctx, b, fresh)
	return err
}

func (s *pooledSummer) measure(ctx context.Context, b *bin) (frame.Totals, error) {
	return s.keep(ctx, b, b.fresh)
}

// keep sums fresh records with the bin's summed ones.
func (s *pooledSummer) keep(ctx context.Context, b *bin, fresh *spill.Tape) (size frame.Totals, err error) {
	err = s.sum(ctx, b, fresh, false, func(_ int, data []byte, records []record.Ref) error {
		size.Records += int64(len(records))
		for _, r := range records {
			size.Kmers += int64(r.Kmers)
		}
		_, err := b.summed.Write(data)
		return err
	})
	return size, err
}

func (s *pooledSummer) write(job *schedule.Job, b *bin) (occurrences uint64, err error) {
	var section sections
	err = s.sum(job.Context(), b, b.fresh, true, func(slice int, data []byte, records []record.Ref) error {
		if section.enter(slice) {
			job.Sink.StartSection(slice)
		}
		kmers, weighted := 0, uint64(0)
		for _, r := range records {
			kmers += int(r.Kmers)
			weighted += uint64(r.Count) * uint64(r.Kmers)
		}
		section.kmers, occurrences = section.kmers+kmers, occurrences+weighted
		job.Sink.Encoded(data, records)
		return job.Sink.Err()
	})
	return occurrences, err
}

// sum empties the bin's summed records and the fresh ones into emit.
func (s *pooledSummer) sum(ctx context.Context, b *bin, fresh *spill.Tape, ordered bool, emit recordsum.Emit) error {
	size, distinct := b.summed.Len()+fresh.Len(), int64(0)
	if size == 0 {
		return nil
	}
	defer func() { s.ratio.Learn(distinct, size/8) }()
	return s.SumTapes(ctx, []*spill.Tape{b.summed, fresh}, s.ratio.Guess(size/8), ordered, func(slice int, data []byte, records []record.Ref) error {
		distinct += int64(len(records))
		return emit(slice, data, records)
	})
}

// sampleSummer serves a stream of named samples. A bin's summed records are condensed ones.
type sampleSummer struct {
	*recordsum.SampleSummer
	table schedule.RowTable
}

func (s *sampleSummer) pass(ctx context.Context, b *bin, fresh *spill.Tape) error {
	return s.Condense(ctx, fresh, b.summed)
}

func (s *sampleSummer) measure(ctx context.Context, b *bin) (size frame.Totals, err error) {
	err = s.Finish(ctx, b.fresh, b.summed, func(_ int, data []byte, row *record.RowSum) error {
		size.Records, size.Kmers = size.Records+1, size.Kmers+int64(record.Kmers(data))
		return s.WriteCondensed(b.summed, data, row)
	})
	return size, err
}

func (s *sampleSummer) write(job *schedule.Job, b *bin) (occurrences uint64, err error) {
	var section sections
	s.table.Begin(job)
	err = s.Finish(job.Context(), b.fresh, b.summed, func(slice int, data []byte, row *record.RowSum) error {
		number, err := s.table.Number(row)
		if err != nil {
			return err
		}
		section.enter(slice)
		section.kmers += record.Kmers(data)
		occurrences += row.Total() * uint64(record.Kmers(data))
		record.SetCount(data, number)
		return s.table.Hold(section.first, data)
	})
	if err != nil {
		return 0, err
	}
	return occurrences, s.table.End()
}
