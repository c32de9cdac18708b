// Package set combines collections: union, intersection, difference, filtering,
// merging into one collection of many samples, and distances between samples.
//
// It reads collections and writes a compacted stream, or a table of distances.
// Memory: one partition of all the inputs per worker; one that does not fit is
// split through the temporary file. Inputs that are partitioned otherwise than
// the result, or too many to keep mapped, are first copied partition by
// partition, to that file when memory is short.
package set

import (
	"context"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"slices"
	"sync"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/stage"
)

// Run writes the result of the operation as a compacted stream. It has the
// first input's m, and the largest p, entropy threshold and entropy word size.
func Run(ctx context.Context, in []Input, out io.Writer, o Options) (stage.Summary, error) {
	p, err := newPlan(in, o)
	if err != nil {
		return stage.Summary{}, err
	}
	defer p.close()
	p.warnOfChanges(true)
	writer, err := frame.NewWriter(out, p.header, p.Compress)
	if err != nil {
		return stage.Summary{}, err
	}
	var sum totals
	spilled, err := p.run(ctx, schedule.Plan{Common: p.Common, Out: writer}, func() func(*schedule.Job, *combiner) error {
		return func(_ *schedule.Job, c *combiner) error {
			sum.add(c)
			return nil
		}
	})
	if err != nil {
		return stage.Summary{}, err
	}
	if sum.saturated && !p.header.Presence {
		p.Warn(fmt.Sprintf("some counts passed %d and stay there", uint32(math.MaxUint32)))
	}
	summary := sum.summary(p, spilled)
	return summary, writer.Finish(summary.Stages)
}

// totals is what the workers have done.
type totals struct {
	mu        sync.Mutex
	in, out   uint64
	saturated bool
}

func (t *totals) add(c *combiner) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.in, t.out, t.saturated = t.in+c.read, t.out+uint64(len(c.kmers)), t.saturated || c.saturated
}

// digest stands for what decides the result, besides the stream's header.
func (p *plan) digest() uint32 {
	var inputs []string
	for _, s := range p.sources {
		inputs = append(inputs, fmt.Sprint(s.Kmers, s.Occurrences))
	}
	if p.Counts != First && p.Operation != Diff { // their order changes nothing
		slices.Sort(inputs)
	}
	return crc32.ChecksumIEEE(fmt.Appendf(nil, "%s %s %t %d %d %d %d %q %q %q", p.Operation, p.Counts, p.Subtract,
		max(1, p.MinSamples), p.MaxSamples, max(1, p.MinCount), p.MaxCount, asSet(p.In), asSet(p.Out), inputs))
}

func asSet(names []string) []string { return slices.Compact(slices.Sorted(slices.Values(names))) }

func (t *totals) summary(p *plan, spilled int64) stage.Summary {
	// These are the same in every shard, so parts that were made from different
	// inputs, or by different commands, cannot pass for one collection.
	inputs := stage.Stats{Stage: "set-inputs", Last: 1<<p.header.P - 1, Digest: p.digest()}
	for _, s := range p.sources {
		inputs.DistinctOut += s.Kmers
		inputs.KmersOut += s.Occurrences
	}
	own := stage.Stats{Stage: "set", First: p.header.Range.First, Last: p.header.Range.Last, DistinctIn: t.in, DistinctOut: t.out}
	return stage.Summary{
		Line:   fmt.Sprintf("%s: %s k-mers in, %s out", p.Operation, humanize.Comma(int64(t.in)), humanize.Comma(int64(t.out))),
		Stages: []stage.Stats{inputs, own}, SpilledBytes: spilled,
	}
}
