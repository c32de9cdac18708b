package derep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"obikmer/lib/internal/run/recordsum"
	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
)

// Partitions are also summed while the input comes in, so that memory follows
// the distinct records and not all of them. Each such pass reads the summed
// records again, so the next waits until the fresh ones are some times larger.
const (
	firstPass  = 256 << 20 // fresh bytes, over all partitions
	nextPass   = 3
	afterAMiss = 16 // when a pass saved under a tenth
)

// bin holds a partition's records.
type bin struct {
	partition int
	fresh     *spill.Tape  // the reader's
	summed    *spill.Tape  // a worker's during a pass
	due       atomic.Int64 // the fresh bytes that start a pass; none does during one
}

func (b *bin) explain(err error) error {
	if errors.Is(err, record.ErrMalformed) {
		return fmt.Errorf("partition %d of the input: %w", b.partition, err)
	}
	return err
}

type pass struct {
	bin   *bin
	fresh *spill.Tape
}

// gatherer sorts the blocks of all inputs into bins.
type gatherer struct {
	stage.Common
	summing stage.Common // the workers' part of the memory
	file    *spill.File

	header    frame.Header // of the output
	firstName string
	pool      *spill.Pool
	bins      []bin
	least     int64 // fresh bytes that are worth a pass
	passes    chan pass
	summed    bool // there was one
	records   uint64
	bytes     int64
	scatter   stage.Stats // summed over the inputs
}

func (g *gatherer) gather(ctx context.Context, in []stage.Input) error {
	if len(in) == 0 {
		return stage.UsageError{Err: errors.New("there is no stream to read")}
	}
	group, ctx := errgroup.WithContext(ctx)
	workers, share := schedule.Workers(g.summing)
	g.passes = make(chan pass, 4*workers) // reading waits for them, as it could fill the memory
	for range workers {
		group.Go(func() (err error) {
			defer guard.Recover(&err)
			s := new(summer)
			for p := range g.passes {
				if s.Summer == nil {
					s.Summer = recordsum.New(frame.Scattered, g.header.Params, share, g.file)
				}
				if err := g.run(ctx, s, p); err != nil {
					return err
				}
			}
			return nil
		})
	}
	group.Go(func() (err error) {
		defer guard.Recover(&err)
		defer close(g.passes)
		for _, input := range in {
			if err := g.read(ctx, input); err != nil {
				return err
			}
		}
		return nil
	})
	return group.Wait()
}

// run does a pass.
func (g *gatherer) run(ctx context.Context, s *summer, p pass) error {
	b := p.bin
	before := b.summed.Len() + p.fresh.Len()
	err := s.sum(ctx, b, p.fresh, false, func(_ int, data []byte, _ []record.Ref) error {
		_, err := b.summed.Write(data)
		return err
	})
	factor := int64(nextPass)
	if b.summed.Len() > before/10*9 {
		factor = afterAMiss
	}
	b.due.Store(max(g.least, factor*b.summed.Len()))
	return err
}

func (g *gatherer) read(ctx context.Context, input stage.Input) error {
	r, err := schedule.OpenOne([]stage.Input{input}, g.Common, frame.Scattered, frame.Dereplicated)
	if err != nil {
		return err
	}
	defer r.Close()
	if err := g.admit(r); err != nil {
		return err
	}
	for blocks := 0; ; blocks++ {
		block, err := r.Next()
		if err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		g.records += uint64(block.Records)
		b := &g.bins[block.Partition-g.header.Range.First]
		if _, err := b.fresh.Write(block.Data); err != nil {
			return err
		}
		// What has gone to disk takes no memory, so a pass would gain nothing.
		if b.fresh.Len() >= b.due.Load() && !b.fresh.Spilled() {
			b.due.Store(math.MaxInt64)
			select {
			case g.passes <- pass{b, b.fresh}:
			case <-ctx.Done():
				return ctx.Err()
			}
			b.fresh, g.summed = g.pool.NewTape(), true
		}
		if blocks%256 == 0 {
			g.Progress(g.bytes+r.Offset(), 0)
			if err := ctx.Err(); err != nil {
				return err
			}
		}
	}
	g.bytes += r.Offset()
	for _, s := range r.Trailer().Stats {
		if s.Stage == g.scatter.Stage {
			g.scatter.Sequences += s.Sequences
			g.scatter.Bases += s.Bases
			g.scatter.KmersIn += s.KmersIn
			g.scatter.KmersOut += s.KmersOut
			g.scatter.RecordsOut += s.RecordsOut
		}
	}
	return nil
}

// admit sets the parameters from the first input, and holds the others to them.
func (g *gatherer) admit(r *frame.Reader) error {
	h := r.Header
	if g.bins != nil {
		if h.Params != g.header.Params {
			return fmt.Errorf("%s has %s but %s has %s; scatter them with the same flags", g.firstName, flags(g.header.Params), r.Name, flags(h.Params))
		}
		if h.Range != g.header.Range {
			return fmt.Errorf("%s covers partitions %v but %s covers %v; give --partitions a range that all cover", g.firstName, g.header.Range, r.Name, h.Range)
		}
		g.header.Samples[0].Complete = g.header.Samples[0].Complete && h.Samples[0].Complete
		return nil
	}
	g.header, g.firstName = h, r.Name
	g.header.Kind = frame.Dereplicated
	g.scatter = stage.Stats{Stage: "scatter", Last: 1<<h.P - 1}
	g.bins = make([]bin, h.Range.Last-h.Range.First+1)
	budget := g.Memory - g.summing.Memory
	g.pool = spill.NewPool(g.file, budget, 2*len(g.bins))
	g.least = min(firstPass, budget/2) / int64(len(g.bins))
	for i := range g.bins {
		b := &g.bins[i]
		b.partition, b.fresh, b.summed = h.Range.First+i, g.pool.NewTape(), g.pool.NewTape()
		b.due.Store(g.least)
	}
	return nil
}

func flags(p kmer.Params) string {
	return fmt.Sprintf("-k %d -m %d -p %d --entropy %v --entropy-word %d --shape %s", p.K, p.M, p.P, p.Entropy, p.EntropyWord, p.Shape)
}
