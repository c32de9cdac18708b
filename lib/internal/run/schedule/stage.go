package schedule

import (
	"context"
	"io"
	"slices"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/wire/frame"
)

// Transform runs a stage that turns one stream into another with the given
// header. Once all partitions are done, report fills in the stage's statistics
// and returns its summary line.
func Transform(ctx context.Context, in *frame.Reader, out io.Writer, header frame.Header, plan Plan, report func(*contract.Stats) (string, error)) (contract.Summary, error) {
	var err error
	if plan.Out, err = frame.NewWriter(out, header, plan.Compress); err != nil {
		return contract.Summary{}, err
	}
	result, err := Run(ctx, in, plan)
	if err != nil {
		return contract.Summary{}, err
	}
	stats := contract.Stats{First: header.Range.First, Last: header.Range.Last, RecordsIn: result.Records, RecordsOut: plan.Out.Records()}
	line, err := report(&stats)
	if err != nil {
		return contract.Summary{}, err
	}
	stages := append(slices.Clone(in.Trailer().Stats), stats)
	return contract.Summary{Line: line, Stages: stages, SpilledBytes: result.SpilledBytes}, plan.Out.Finish(stages)
}

// Ratio guesses a partition's distinct items from its size, by what the last
// one had. It only sizes tables. The zero value guesses that half are distinct.
type Ratio struct{ distinct, total int64 }

// Guess returns the distinct items to expect among total.
func (r Ratio) Guess(total int64) int64 {
	if r.total == 0 {
		return total / 2
	}
	return min(total, int64(float64(total)*1.1*float64(r.distinct)/float64(r.total)))
}

// Learn notes what a partition had.
func (r *Ratio) Learn(distinct, total int64) { *r = Ratio{distinct, total} }
