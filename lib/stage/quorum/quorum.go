// Package quorum totals each k-mer and marks those outside the count
// bounds, in each sample if there are several.
//
// It reads a dereplicated stream and writes a counted one, with the same
// records in the same order. Memory: one section's distinct k-mers per
// worker; a section that does not fit goes through the temporary file.
// With named samples a worker also holds the partition's rows, and spills no section.
package quorum

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/stage"
)

// Options are those of obk-quorum.
type Options struct {
	stage.Common
	MinCount uint32 // 0 and 1 keep all
	MaxCount uint32 // 0: no bound

	// Histogram, unless nil, gets a `COUNT NUMBER` line for each count, kept or not.
	Histogram io.Writer

	Presence bool // drop the counts once the bounds are applied
}

// Run reads one dereplicated stream and writes a counted one.
func Run(ctx context.Context, in []stage.Input, out io.Writer, o Options) (stage.Summary, error) {
	o.Common = o.WithDefaults()
	keep := bounds{least: max(1, o.MinCount), most: cmp.Or(o.MaxCount, math.MaxUint32), ceiling: math.MaxUint32}
	if o.Presence {
		keep.ceiling = 1
	}
	if keep.least > keep.most {
		return stage.Summary{}, stage.UsageError{Err: fmt.Errorf("--min-count %d is above --max-count %d", keep.least, keep.most)}
	}
	reader, err := schedule.OpenOne(in, o.Common, frame.Dereplicated)
	if err != nil {
		return stage.Summary{}, err
	}
	defer reader.Close()

	header := reader.Header
	header.Kind, header.MinCount, header.MaxCount = frame.Counted, keep.least, o.MaxCount
	header.Presence, header.Samples = o.Presence, slices.Clone(header.Samples)
	for i := range header.Samples {
		header.Samples[i].Complete = header.Samples[i].Complete && keep.least == 1 && o.MaxCount == 0
	}
	var all spectrum
	plan := schedule.Plan{Common: o.Common, NewWorker: func() schedule.Worker { return newCounter(header.K, keep, &all).count }}
	if header.Rows {
		plan.Need, plan.NewWorker = rowsNeed, func() schedule.Worker {
			return (&rowCounter{keep: keep, all: &all, sum: record.NewRowSum(len(header.Samples))}).count
		}
	}
	return schedule.Transform(ctx, reader, out, header, plan, func(s *stage.Stats) (string, error) {
		s.Stage, s.Histogram = "quorum", all.bins()
		s.DistinctOut, s.KmersOut = all.kept.distinct, all.kept.occurrences
		for _, bin := range s.Histogram {
			s.DistinctIn += bin.Kmers
			s.KmersIn += bin.Kmers * uint64(bin.Count)
			if !header.Rows && keep.value(bin.Count) != 0 {
				s.DistinctOut += bin.Kmers
				s.KmersOut += bin.Kmers * uint64(bin.Count)
			}
			if bin.Count == math.MaxUint32 {
				o.Warn(fmt.Sprintf("%d k-mers reached the largest count, %d, and stay there", bin.Kmers, bin.Count))
			}
		}
		grouped := func(n uint64) string { return humanize.Comma(int64(n)) }
		line := fmt.Sprintf("%s distinct k-mers (%s in all); kept %s (%s)", grouped(s.DistinctIn), grouped(s.KmersIn), grouped(s.DistinctOut), grouped(s.KmersOut))
		return line, o.writeHistogram(s.Histogram)
	})
}

func (o Options) writeHistogram(bins []stage.Bin) error {
	if o.Histogram == nil {
		return nil
	}
	var text []byte
	for _, bin := range bins {
		text = fmt.Appendf(text, "%d %d\n", bin.Count, bin.Kmers)
	}
	_, err := o.Histogram.Write(text)
	return err
}

// bounds are the totals to keep, both included.
type bounds struct {
	least, most uint32
	ceiling     uint32 // of values: 1 drops the counts
}

func (b bounds) all() bool { return b.least == 1 && b.most == math.MaxUint32 }

// value returns that of a k-mer with the total, or 0 to mark it.
func (b bounds) value(total uint32) uint32 {
	if total-b.least > b.most-b.least {
		total = 0
	}
	return min(total, b.ceiling)
}
