// Package derep sums identical super-k-mers.
//
// It reads any number of scattered or dereplicated streams to their ends, then
// writes a dereplicated one, partition by partition. It filters nothing.
// Memory: the records, up to the limit; the rest goes to the temporary file.
package derep

import (
	"context"
	"fmt"
	"io"
	"runtime/debug"
	"sync/atomic"

	"obikmer/lib/internal/run/recordsum"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/stage"
)

// A section ends with the slice that takes it to sectionKmers, so that the
// tables of later stages fit a second-level cache however large the partition.
const sectionKmers = 16 << 10

// Options are those of obk-derep.
type Options struct {
	stage.Common
}

// Run reads the streams and writes a dereplicated one.
func Run(ctx context.Context, in []stage.Input, out io.Writer, o Options) (stage.Summary, error) {
	o.Common = o.WithDefaults()
	file := spill.NewFile(o.Tmp)
	defer file.Close()

	// Five eighths of the memory hold records, and the rest is for summing them.
	summing := o.Common
	summing.Memory = o.Memory / 8 * 3
	g := gatherer{Common: o.Common, summing: summing, file: file}
	if err := g.gather(ctx, in); err != nil {
		return stage.Summary{}, err
	}
	if g.summed {
		debug.FreeOSMemory() // the tables of the workers that have ended
	}

	writer, err := frame.NewWriter(out, g.header, o.Compress)
	if err != nil {
		return stage.Summary{}, err
	}
	var kmers atomic.Uint64
	_, share := schedule.Workers(summing)
	_, err = schedule.Generate(ctx, g.header.Range, schedule.Plan{Common: summing, Out: writer, Spill: file, NewWorker: func() schedule.Worker {
		s := &summer{Summer: recordsum.New(frame.Scattered, g.header.Params, share, file)}
		return func(job *schedule.Job) error {
			b := &g.bins[job.Partition-g.header.Range.First]
			previous, inSection := 0, 0
			return s.sum(job.Context(), b, b.fresh, true, func(slice int, data []byte, records []record.Ref) error {
				if slice != previous && inSection >= sectionKmers {
					job.Sink.StartSection(slice)
					inSection = 0
				}
				total := uint64(0)
				for _, r := range records {
					total += uint64(r.Count) * uint64(r.Kmers)
					inSection += int(r.Kmers)
				}
				previous = slice
				kmers.Add(total)
				job.Sink.Encoded(data, records)
				return job.Sink.Err()
			})
		}
	}})
	if err != nil {
		return stage.Summary{}, err
	}

	stats := stage.Stats{
		Stage: "derep", First: g.header.Range.First, Last: g.header.Range.Last,
		RecordsIn: g.records, RecordsOut: writer.Records(), KmersIn: kmers.Load(), KmersOut: kmers.Load(),
	}
	summary := stage.Summary{
		Line:   fmt.Sprintf("%d super-k-mers, %d distinct", stats.RecordsIn, stats.RecordsOut),
		Stages: []stage.Stats{g.scatter, stats}, SpilledBytes: file.Peak(),
	}
	if summary.SpilledBytes > 0 {
		summary.Line += fmt.Sprintf("; spilled %d MiB", summary.SpilledBytes>>20)
	}
	return summary, writer.Finish(summary.Stages)
}

// summer is a worker.
type summer struct {
	*recordsum.Summer
	ratio schedule.Ratio
}

// sum empties the bin's summed records and the fresh ones into emit.
func (s *summer) sum(ctx context.Context, b *bin, fresh *spill.Tape, ordered bool, emit recordsum.Emit) error {
	size, distinct := b.summed.Len()+fresh.Len(), int64(0)
	if size == 0 {
		return nil
	}
	defer func() { s.ratio.Learn(distinct, size/8) }()
	return b.explain(s.SumTapes(ctx, []*spill.Tape{b.summed, fresh}, s.ratio.Guess(size/8), ordered, func(slice int, data []byte, records []record.Ref) error {
		distinct += int64(len(records))
		return emit(slice, data, records)
	}))
}
