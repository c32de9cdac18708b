package view

import (
	"context"

	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/run/intern"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/sys/mem"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
)

// seenBytes is the memory to allow for a k-mer in a worker's table, leaving
// room for uneven passes and for the worker's output.
const seenBytes = intern.BytesPerKey * 5 / 4

// partition is a worker's access to the partition it has been given.
type partition struct {
	rowTable
	job *schedule.Job

	batch store.Batch
	seen  intern.Table
	ids   []uint32
	kmers []uint64
}

// eachPartition runs workers over the partitions, on all threads.
func (s *source) eachPartition(ctx context.Context, plan schedule.Plan, newWorker func() func(*partition) error) error {
	plan.NewWorker = func() schedule.Worker {
		p, work := &partition{rowTable: rowTable{source: s}}, newWorker()
		return func(job *schedule.Job) error {
			p.job, p.partition = job, job.Partition
			if s.collection != nil {
				defer s.collection.Release(job.Partition)
			} else if err := job.ReadRows(&p.table); err != nil {
				return err
			}
			return work(p)
		}
	}
	var result schedule.Result
	var err error
	if s.stream != nil {
		result, err = schedule.Run(ctx, s.stream, plan)
	} else {
		result, err = schedule.Generate(ctx, s.Range, plan)
	}
	s.summary.SpilledBytes = result.SpilledBytes
	return err
}

// distinctPlan is the plan for workers that call eachKmer.
func (s *source) distinctPlan(c stage.Common) schedule.Plan {
	plan := schedule.Plan{Common: c}
	if s.Kind != frame.Unitigs {
		plan.Need = func(job *schedule.Job) int64 { return job.Kmers * seenBytes }
	}
	return plan
}

// kmerFunc takes canonical k-mers and their values, none of them 0.
type kmerFunc func(kmers []uint64, values []uint32) error

// eachKmer gives each k-mer of the partition once. Where they may not all fit
// in memory, it takes one class of their hashes at a time.
func (p *partition) eachKmer(fn kmerFunc) error {
	if p.Kind == frame.Unitigs {
		return p.eachCopy(fn)
	}
	passes := uint64(p.job.Kmers/p.tableRoom()) + 1
	for pass := range passes {
		p.seen.Reset(len(p.seen.Keys))
		if err := p.eachCopy(func(kmers []uint64, values []uint32) error {
			if passes > 1 {
				n := 0
				for i, x := range kmers {
					if itsPass := (kmer.Hash(x) >> 32 * passes) >> 32; itsPass == pass {
						kmers[n], values[n] = x, values[i]
						n++
					}
				}
				kmers, values = kmers[:n], values[:n]
			}
			return fn(p.unseen(kmers, values))
		}); err != nil {
			return err
		}
	}
	return nil
}

// eachKmerAtLeastOnce is eachKmer in one pass: it forgets what it has seen
// whenever memory is full.
func (p *partition) eachKmerAtLeastOnce(fn kmerFunc) error {
	if p.Kind == frame.Unitigs {
		return p.eachCopy(fn)
	}
	p.seen.Reset(len(p.seen.Keys))
	return p.eachCopy(func(kmers []uint64, values []uint32) error {
		if int64(len(p.seen.Keys)) > p.tableRoom() {
			p.seen.Reset(len(p.seen.Keys))
		}
		return fn(p.unseen(kmers, values))
	})
}

func (p *partition) tableRoom() int64 { return min(p.job.Memory/seenBytes, intern.MaxKeys/2) }

// unseen returns the k-mers that are new to the table, and their values in place.
func (p *partition) unseen(kmers []uint64, values []uint32) ([]uint64, []uint32) {
	known := len(p.seen.Keys)
	p.ids = mem.Resize(p.ids, len(kmers))
	p.seen.Add(kmers, p.ids)
	n := 0
	for i, id := range p.ids {
		values[n] = values[i]
		n += mem.Bit(int(id) == known+n)
	}
	return p.seen.Keys[known:], values[:n]
}

// eachCopy gives the k-mers as the records hold them, less the marked ones.
func (p *partition) eachCopy(fn kmerFunc) error {
	if p.collection != nil {
		return p.collection.Each(p.partition, &p.batch, func(b *store.Batch) error {
			if err := p.job.Context().Err(); err != nil {
				return err
			}
			p.kmers = b.AppendKmers(p.kmers[:0], p.K)
			return fn(p.kmers, b.Values)
		})
	}
	return p.job.Each(func(b *record.Batch) error {
		kmers, values, n := b.Kmers(), b.Values(), 0
		for i, value := range values {
			kmers[n], values[n] = kmers[i], value
			n += mem.Bit(value != 0)
		}
		return fn(kmers[:n], values[:n])
	})
}
