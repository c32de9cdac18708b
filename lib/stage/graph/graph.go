// Package graph writes the maximal unitigs of the whole de Bruijn graph, and their links.
//
// It reads a collection in an exact layout, or a compacted or unitigs stream,
// and writes FASTA or GFA. The output depends on the k-mers and counts alone.
// Each step reads buckets that the one before has filled, one bucket to a worker:
//
//	route    cuts the sequences into runs of nodes, (k-1)-mers, by their minimizers
//	compact  makes pieces of the unitigs within each bucket of nodes
//	glue     joins, in waves, the pieces that end with the same k-mer
//	link     numbers the unitigs, and pairs the ends that meet at a node
//	write    spells them
//
// Memory: half for the workers and the scheduler, half for buckets. What does
// not fit goes to the temporary file, as do the bases of long unitigs.
package graph

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/stage"
)

// Options are those of obk-graph.
type Options struct {
	stage.Common
	GFA     bool      // write GFA 1, not FASTA with BCALM 2's headers
	NoLinks bool      // write the unitigs alone
	Table   io.Writer // if not nil, gets which samples hold each unitig, as pyseer's Rtab
}

// builder is the state of a run.
type builder struct {
	Options
	ctx     context.Context
	coding  coding
	file    *spill.File
	vault   vault
	crew    stage.Common // what the scheduler is given
	workers int
}

// Run reads one collection or stream and writes its graph.
func Run(ctx context.Context, in []stage.Input, out io.Writer, o Options) (stage.Summary, error) {
	o.Common = o.WithDefaults()
	src, err := open(in, o)
	if err != nil {
		return stage.Summary{}, err
	}
	defer src.close()

	b := &builder{Options: o, ctx: ctx, coding: coding{k: src.K}, file: spill.NewFile(o.Tmp), crew: o.Common}
	defer b.file.Close()
	b.vault.file, b.crew.Memory = b.file, o.Memory/2
	b.workers, _ = schedule.Workers(b.crew)
	if b.crew.Threads = b.workers; b.workers < o.Threads {
		o.Warn(fmt.Sprintf("memory lets only %d of %d threads work; all need %.1f times the --memory", b.workers, o.Threads, float64(o.Threads)/float64(b.workers)))
	}
	if o.Table != nil {
		b.coding.sampleBytes = (len(src.samples) + 7) / 8
	}

	runs, err := b.route(src)
	if err != nil {
		return stage.Summary{}, err
	}
	stages, err := src.stats()
	if err != nil {
		return stage.Summary{}, err
	}
	warnOfEntropy(src, stages, o.Warn)
	totals, err := b.finish(runs, src.samples, out)
	if err != nil {
		return stage.Summary{}, err
	}
	stats := stage.Stats{Stage: "graph", Last: 1<<src.P - 1, RecordsOut: totals.unitigs, DistinctIn: totals.kmers, DistinctOut: totals.kmers}
	return stage.Summary{Line: totals.line(o.NoLinks), Stages: append(slices.Clone(stages), stats), SpilledBytes: b.file.Peak()}, nil
}

// finish takes the steps after route.
func (b *builder) finish(runs *buckets, samples []string, out io.Writer) (*totals, error) {
	glue := b.newGlue(runs.bytes())
	if err := b.compact(runs, glue); err != nil {
		return nil, err
	}
	if err := glue.run(); err != nil {
		return nil, err
	}
	unitigs := newCatalog(glue.finished)
	var links *buckets
	if !b.NoLinks {
		var err error
		if links, err = b.link(unitigs); err != nil {
			return nil, err
		}
	}
	return b.write(unitigs, links, samples, out)
}

// each gives n tasks to the workers. Only a step that is long by itself shows its progress.
func (b *builder) each(n int, plan schedule.Plan, showProgress bool) error {
	plan.Common, plan.Spill = b.crew, b.file
	if plan.Warn = nil; !showProgress {
		plan.Progress = nil
	}
	_, err := schedule.Tasks(b.ctx, n, plan)
	return err
}

// fit fails if a bucket, which cannot be divided further, needs more than the job has.
func (b *builder) fit(job *schedule.Job, need int64) error {
	if need <= job.Memory {
		return nil
	}
	return fmt.Errorf("a part of the graph does not fit in --memory %dM; use --memory %dM", b.Memory>>20, (need+need/4)*8/3>>20+1)
}

// warnOfEntropy says so if k-mers are missing for their low entropy, or may be.
func warnOfEntropy(src *source, stages []stage.Stats, warn func(string)) {
	const advice = "; scatter with --entropy 0 for the whole graph"
	i := slices.IndexFunc(stages, func(s stage.Stats) bool { return s.Stage == "scatter" })
	switch {
	case src.Entropy == 0:
	case i < 0:
		warn("the entropy filter has cut the graph wherever it dropped a k-mer" + advice)
	case stages[i].KmersOut < stages[i].KmersIn:
		dropped := stages[i].KmersIn - stages[i].KmersOut
		warn(fmt.Sprintf("the entropy filter has cut the graph: it dropped %s of %s k-mers, and even a few can shorten the unitigs a lot%s",
			humanize.Comma(int64(dropped)), humanize.Comma(int64(stages[i].KmersIn)), advice))
	}
}
