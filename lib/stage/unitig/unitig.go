// Package unitig joins the k-mers of each partition into maximal unitigs.
//
// It reads a compacted stream and writes a unitigs stream in which each k-mer
// lies once, with its value. The output depends on the k-mers and values alone.
// Most records of a genome touch no other, and are unitigs as they are: only
// the rest go through a graph. Memory: one partition per worker, which must fit.
package unitig

import (
	"context"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/stage"
)

// Options are those of obk-unitig.
type Options struct {
	stage.Common
}

// Run reads one compacted stream and writes its unitigs.
func Run(ctx context.Context, in []stage.Input, out io.Writer, o Options) (stage.Summary, error) {
	reader, err := schedule.OpenOne(in, o.Common, frame.Compacted)
	if err != nil {
		return stage.Summary{}, err
	}
	defer reader.Close()

	header := reader.Header
	header.Kind = frame.Unitigs
	var kmers atomic.Uint64
	plan := schedule.Plan{
		Common: o.Common,
		Need:   func(job *schedule.Job) int64 { return need(header.K, job.Records, job.Kmers) },
		NewWorker: func() schedule.Worker {
			w := newWorker(header.K)
			return func(job *schedule.Job) error {
				distinct, err := w.run(job)
				kmers.Add(uint64(distinct))
				return err
			}
		},
	}
	return schedule.Transform(ctx, reader, out, header, plan, func(s *stage.Stats) (string, error) {
		s.Stage, s.DistinctIn, s.DistinctOut = "unitig", kmers.Load(), kmers.Load()
		return fmt.Sprintf("%s k-mers in %s unitigs", humanize.Comma(int64(s.DistinctOut)), humanize.Comma(int64(s.RecordsOut))), nil
	})
}
