// Package derep sums identical super-k-mers, for each sample if there are several.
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

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/stage"
)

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
	if err := g.warnOfLargest(ctx); err != nil {
		return stage.Summary{}, err
	}
	if g.summed.Load() {
		debug.FreeOSMemory() // the tables of the workers that have ended
	}

	writer, err := frame.NewWriter(out, g.header, o.Compress)
	if err != nil {
		return stage.Summary{}, err
	}
	var kmers atomic.Uint64
	_, err = schedule.Generate(ctx, g.header.Range, schedule.Plan{Common: summing, Out: writer, Spill: file, NewWorker: func() schedule.Worker {
		s := g.newSummer()
		return func(job *schedule.Job) error {
			b := &g.bins[job.Partition-g.header.Range.First]
			occurrences, err := s.write(job, b)
			kmers.Add(occurrences)
			return b.explain(err)
		}
	}})
	if err != nil {
		return stage.Summary{}, err
	}

	stats := stage.Stats{
		Stage: "derep", First: g.header.Range.First, Last: g.header.Range.Last,
		RecordsIn: g.records.Load(), RecordsOut: writer.Records(), KmersIn: kmers.Load(), KmersOut: kmers.Load(),
	}
	summary := stage.Summary{
		Line:   fmt.Sprintf("%s super-k-mers, %s distinct", humanize.Comma(int64(stats.RecordsIn)), humanize.Comma(int64(stats.RecordsOut))),
		Stages: []stage.Stats{g.scatter, stats}, SpilledBytes: file.Peak(),
	}
	if summary.SpilledBytes > 0 {
		summary.Line += fmt.Sprintf("; spilled %s MiB", humanize.Comma(summary.SpilledBytes>>20))
	}
	return summary, writer.Finish(summary.Stages)
}
