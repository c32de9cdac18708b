// Package quorum totals each k-mer and marks those outside the count bounds.
//
// It reads a dereplicated stream and writes a counted one, with the same
// records in the same order. Memory: one section's distinct k-mers per
// worker; a section that does not fit goes through the temporary file.
package quorum

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math"

	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/wire/frame"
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
	keep := bounds{max(1, o.MinCount), cmp.Or(o.MaxCount, math.MaxUint32)}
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
	header.Samples = []frame.Sample{{Complete: header.Samples[0].Complete && keep.least == 1 && o.MaxCount == 0}}
	var all spectrum
	plan := schedule.Plan{Common: o.Common, NewWorker: func() schedule.Worker {
		return (&counter{k: header.K, keep: keep, all: &all}).count
	}}
	return schedule.Transform(ctx, reader, out, header, plan, func(s *stage.Stats) (string, error) {
		s.Stage, s.Histogram = "quorum", all.bins()
		for _, bin := range s.Histogram {
			s.DistinctIn += bin.Kmers
			s.KmersIn += bin.Kmers * uint64(bin.Count)
			if keep.value(bin.Count) != 0 {
				s.DistinctOut += bin.Kmers
				s.KmersOut += bin.Kmers * uint64(bin.Count)
			}
			if bin.Count == math.MaxUint32 {
				o.Warn(fmt.Sprintf("%d k-mers reached the largest count, %d, and stay there", bin.Kmers, bin.Count))
			}
		}
		return fmt.Sprintf("%d distinct k-mers (%d in all); kept %d (%d)", s.DistinctIn, s.KmersIn, s.DistinctOut, s.KmersOut), o.writeHistogram(s.Histogram)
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
type bounds struct{ least, most uint32 }

// value returns the total, or 0 to mark it.
func (b bounds) value(total uint32) uint32 {
	if total-b.least > b.most-b.least {
		total = 0
	}
	return total
}
