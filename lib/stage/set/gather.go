package set

import (
	"context"
	"fmt"

	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/run/spill"
)

// Bytes that a worker holds for each thing, with the room that growth leaves.
const (
	kmerBytes = intern.BytesPerKey + 24 // its value, its samples, and a copy or the next node's key
	nodeBytes = 24                      // with its number in the result
	rowBytes  = intern.BytesPerKey + 36
	cellBytes = 24 // as it was read, and among the distinct rows
	ownBytes  = 4 << 20
)

// load is how much the inputs have for a partition.
type load struct{ kmers, rows, cells int64 }

func (l *load) add(more load) {
	l.kmers, l.rows, l.cells = l.kmers+more.kmers, l.rows+more.rows, l.cells+more.cells
}

// load returns what the inputs have for a partition.
func (p *plan) load(partition int) load {
	l := p.routed[partition].load
	for _, s := range p.sources {
		if s.open == nil {
			continue
		}
		l.kmers += int64(s.open.PartitionKmers(partition))
		if s.Rows {
			// A fault shows again when the partition is read.
			rows, _ := s.open.RowCount(partition)
			cells, _ := s.open.RowCells(partition)
			l.add(load{rows: int64(rows), cells: int64(cells)})
		}
	}
	return l
}

// need returns the most bytes that a load can take: with no k-mer in two inputs.
func (p *plan) need(l load) int64 {
	perKmer := int64(kmerBytes)
	if p.Operation == Merge {
		perKmer += nodeBytes + intern.BytesPerKey
	}
	return ownBytes + l.kmers*perKmer + l.rows*rowBytes + l.cells*cellBytes
}

// run combines the inputs one partition at a time, and gives each result to
// the function that newUse made for the worker. It returns the bytes spilled.
func (p *plan) run(ctx context.Context, pipe schedule.Plan, newUse func() func(*schedule.Job, *combiner) error) (int64, error) {
	file := spill.NewFile(p.Tmp)
	defer file.Close()
	if err := keepOpen(p.sources, p.header.Params, p.Memory); err != nil {
		return 0, err
	}
	if err := p.route(ctx, pipe.Common, file); err != nil {
		return 0, err
	}
	pipe.Spill = file
	pipe.Need = func(job *schedule.Job) int64 { return p.need(p.load(job.Partition)) }
	pipe.NewWorker = func() schedule.Worker {
		g, use := &gatherer{combiner: newCombiner(p)}, newUse()
		return func(job *schedule.Job) error {
			if err := g.gather(job); err != nil {
				return err
			}
			return use(job, g.combiner)
		}
	}
	result, err := schedule.Generate(ctx, p.header.Range, pipe)
	return result.SpilledBytes, err
}

// gatherer feeds a combiner with a partition of each input in turn. The k-mers
// come in the same order whether an input is open or routed.
type gatherer struct {
	*combiner
	reader  reader
	parcels parcels
	job     *schedule.Job
	load    load

	mapped     []int // partitions read and not yet released
	unreleased int64 // their k-mers and cells
}

func (g *gatherer) gather(job *schedule.Job) error {
	g.job, g.load = job, g.plan.load(job.Partition)
	tape := g.routed[job.Partition].tape
	defer tape.Reset()
	if err := g.parcels.start(tape, g.header.K); err != nil {
		return err
	}
	g.reset(min(g.load.kmers, job.Memory/4/kmerBytes))
	for _, s := range g.sources {
		if s.open != nil {
			if err := g.readOpen(s); err != nil {
				return err
			}
		}
		for g.parcels.source == s.number {
			if err := g.readParcel(s); err != nil {
				return err
			}
		}
	}
	g.finish()
	g.release()
	return nil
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
	rows, batch := &g.reader.rows, g.parcels.batch
	rows.Reset()
	if err := rows.Decode(g.parcels.rows, len(s.Samples), false); err != nil {
		return err
	}
	g.useRows(s, rows)
	err := batch.Each(g.parcels.records, func() error {
		g.add(s, batch.Kmers(), batch.Values())
		return g.fit(0)
	})
	if err != nil {
		return err
	}
	return g.parcels.next()
}

// fit fails once the partition, with extra bytes more, outgrows the memory.
// Similar inputs take far less than their load, so only what is held decides.
func (g *gatherer) fit(extra int64) error {
	held := g.held() + extra
	if held > g.job.Memory {
		return g.job.Fit(max(held, g.need(g.load)))
	}
	if max(len(g.table.Keys), len(g.tree.nodes)) > intern.MaxKeys/2 {
		return fmt.Errorf("partition %d has over %d k-mers or rows; build an input with a larger -p", g.job.Partition, intern.MaxKeys/2)
	}
	return g.job.Context().Err()
}
