package set

import (
	"context"
	"fmt"
	"io"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/stats/distance"
	"obikmer/lib/stage"
)

// DistanceOptions configure Distance.
type DistanceOptions struct {
	stage.Common
	Metric string // "jaccard" (or ""), "containment", "bray-curtis" or "mash"
	Format string // "tsv" (or ""), "phylip" or "phylip-strict"

	// Names gets the table of short and full names of the format "phylip-strict".
	Names io.Writer
}

var metrics = map[string]distance.Metric{
	"": distance.Jaccard, "jaccard": distance.Jaccard, "containment": distance.Containment,
	"bray-curtis": distance.BrayCurtis, "mash": distance.Mash,
}

// Distance writes the square matrix of distances between all samples of the
// inputs, from the sample of each row to that of each column.
func Distance(ctx context.Context, in []Input, out io.Writer, o DistanceOptions) (stage.Summary, error) {
	metric, known := metrics[o.Metric]
	if !known {
		return stage.Summary{}, misuse("--metric must be jaccard, containment, bray-curtis or mash, not %q", o.Metric)
	}
	if err := o.checkFormat(); err != nil {
		return stage.Summary{}, err
	}
	p, err := newPlan(in, Options{Common: o.Common, Operation: Merge})
	if err != nil {
		return stage.Summary{}, err
	}
	defer p.close()
	if metric != distance.BrayCurtis {
		p.header.Presence = true // counts would only make more distinct rows
	}
	p.warnOfChanges(metric == distance.BrayCurtis)
	labels, err := o.labels(p.header.Samples)
	if err != nil {
		return stage.Summary{}, err
	}
	sums, summary, err := p.measure(ctx, metric)
	if err != nil {
		return stage.Summary{}, err
	}
	return summary, o.writeMatrix(out, labels, sums, p.header.K)
}

// measure merges the inputs and sums the rows in place of writing them.
func (p *plan) measure(ctx context.Context, metric distance.Metric) (*distance.Sums, stage.Summary, error) {
	samples := len(p.header.Samples)
	size := distance.Size(samples)
	if size > p.Memory/2 {
		return nil, stage.Summary{}, fmt.Errorf("the distances between %d samples do not fit in --memory %dM; use --memory %dM", samples, p.Memory>>20, size>>19+1)
	}
	workers, _ := schedule.Workers(p.Common)
	pool := make(chan *distance.Sums, max(1, min(int64(workers), p.Memory/4/size)))
	for range cap(pool) {
		pool <- distance.New(metric, samples)
	}
	p.Memory -= int64(cap(pool)) * size
	var sum totals
	spilled, err := p.run(ctx, schedule.Plan{Common: p.Common}, func() func(*schedule.Job, *combiner) error {
		return func(_ *schedule.Job, c *combiner) error {
			sum.add(c)
			sums := <-pool
			defer func() { pool <- sums }()
			c.eachRow(sums.Add)
			return nil
		}
	})
	all := <-pool
	for len(pool) > 0 {
		all.Merge(<-pool)
	}
	summary := sum.summary(p, spilled)
	summary.Line = fmt.Sprintf("distance: %s samples, %s distinct k-mers", humanize.Comma(int64(samples)), humanize.Comma(int64(sum.out)))
	return all, summary, err
}
