// Package compact removes the k-mers that failed the quorum.
//
// It reads a counted stream and writes a compacted one, partition by partition:
// super-k-mers are split at marked k-mers and the pieces dereplicated. Memory:
// one section's distinct pieces per worker, or the temporary file.
package compact

import (
	"context"
	"fmt"
	"io"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/stage"
)

// Options are those of obk-compact.
type Options struct {
	stage.Common
}

// Run reads one counted stream and writes a compacted one.
func Run(ctx context.Context, in []stage.Input, out io.Writer, o Options) (stage.Summary, error) {
	reader, err := schedule.OpenOne(in, o.Common, frame.Counted)
	if err != nil {
		return stage.Summary{}, err
	}
	defer reader.Close()

	header := reader.Header
	header.Kind = frame.Compacted
	plan := schedule.Plan{Common: o.Common, NewWorker: func() schedule.Worker {
		if header.MinCount <= 1 && header.MaxCount == 0 {
			return copyAll
		}
		return (&splitter{params: header.Params}).split
	}}
	return schedule.Transform(ctx, reader, out, header, plan, func(s *stage.Stats) (string, error) {
		s.Stage = "compact"
		return fmt.Sprintf("%s super-k-mers became %s", humanize.Comma(int64(s.RecordsIn)), humanize.Comma(int64(s.RecordsOut))), nil
	})
}

// copyAll serves a stream without count bounds: nothing is marked, and its
// records are distinct and in order already.
func copyAll(job *schedule.Job) error { return job.Sink.CopyInput() }
