package set

import (
	"cmp"
	"context"

	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/run/spill"
)

// run combines the inputs one partition at a time, writes the results to
// pipe.Out if there is one, and shows them to the function that newUse made for
// the worker: each in one call, or in several if it does not fit in memory.
// It returns the bytes spilled.
func (p *plan) run(ctx context.Context, pipe schedule.Plan, newUse func() func(*schedule.Job, *combiner) error) (int64, error) {
	file := spill.NewFile(p.Tmp)
	defer file.Close()
	if err := keepOpen(p.sources, p.header.Params, p.Memory); err != nil {
		return 0, err
	}
	if err := p.route(ctx, pipe.Common, file); err != nil {
		return 0, err
	}
	workers, _ := schedule.Workers(pipe.Common)
	loads := p.newLoads(workers)
	pipe.Spill = file
	pipe.Need = func(job *schedule.Job) int64 { return p.need(loads.of(job.Partition)) }
	pipe.NewWorker = func() schedule.Worker {
		g := &gatherer{combiner: newCombiner(p), use: newUse()}
		if pipe.Out != nil {
			g.emitter = &emitter{cutter: newCutter(unfiltered(p.header.Params))}
		}
		return g.work
	}
	result, err := schedule.Generate(ctx, p.header.Range, pipe)
	return result.SpilledBytes, cmp.Or(err, loads.group.Wait())
}

// gatherer feeds a combiner with a partition of each input in turn. The k-mers
// come in the same order whether an input is open or routed.
type gatherer struct {
	*combiner
	use     func(*schedule.Job, *combiner) error
	emitter *emitter // nil if the run writes no stream
	reader  reader
	parcels parcels
	job     *schedule.Job
	load    load

	mapped     []int // partitions read and not yet released
	unreleased int64 // their k-mers and cells
}

func (g *gatherer) work(job *schedule.Job) error {
	g.job, g.load = job, g.plan.load(job.Partition)
	defer g.routed[job.Partition].tape.Reset()
	defer g.release()
	g.reset(min(g.load.kmers, job.Memory/4/kmerBytes))
	if err := g.eachInput(g.readOpen, g.readParcel); err == errFull {
		return g.divide()
	} else if err != nil {
		return err
	}
	g.finish()
	if err := g.use(job, g.combiner); err != nil || g.emitter == nil {
		return err
	}
	g.emitter.emit(job.Sink, g.combiner)
	return nil
}

// eachInput goes through the sources in order. It calls open for one that is,
// and for any other calls parcel with each of its parcels current, and their rows read.
func (g *gatherer) eachInput(open, parcel func(*source) error) error {
	err := g.parcels.start(g.routed[g.job.Partition].tape, g.header.K)
	for _, s := range g.sources {
		if err == nil && s.open != nil {
			err = open(s)
		}
		for ; err == nil && g.parcels.source == s.number; err = g.parcels.next() {
			if err := g.parcels.decodeRows(&g.reader.rows, s); err != nil {
				return err
			}
			if err := parcel(s); err != nil {
				return err
			}
		}
	}
	return err
}

// release gives back the pages of the open inputs, once enough have been read.
// Doing so for each partition would also drop the pages of the next, and they
// would be mapped over and over.
func (g *gatherer) release() {
	g.mapped, g.unreleased = append(g.mapped, g.job.Partition), g.unreleased+g.load.kmers+g.load.cells
	if len(g.mapped) < 64 && g.unreleased < g.job.Memory/512 {
		return
	}
	for _, s := range g.sources {
		for i := 0; s.open != nil && i < len(g.mapped); i++ {
			s.open.Release(g.mapped[i])
		}
	}
	g.mapped, g.unreleased = g.mapped[:0], 0
}

func (g *gatherer) readOpen(s *source) error {
	partition := g.job.Partition
	if s.Rows {
		cells, err := s.open.RowCells(partition)
		if err == nil {
			err = g.fit(int64(cells) * cellBytes)
		}
		if err != nil {
			return err
		}
	}
	if err := readRows(&g.reader.rows, s.open, partition); err != nil {
		return err
	}
	g.useRows(s, &g.reader.rows)
	return g.reader.each(s.open, partition, func(kmers []uint64, values []uint32) error {
		g.add(s, kmers, values)
		return g.fit(0)
	})
}

func (g *gatherer) readParcel(s *source) error {
	g.useRows(s, &g.reader.rows)
	return g.parcels.each(func(kmers []uint64, values []uint32) error {
		g.add(s, kmers, values)
		return g.fit(0)
	})
}

// fit returns errFull once the tables, with extra bytes more, outgrow the memory.
// Similar inputs take far less than their load, so only what is held decides.
func (g *gatherer) fit(extra int64) error {
	if g.held()+extra > g.job.Memory || max(len(g.table.Keys), len(g.tree.nodes)) > intern.MaxKeys/2 {
		return errFull
	}
	return g.job.Context().Err()
}
