package derep

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"obikmer/lib/internal/run/schedule"
	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/sys/usage"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
)

// bundleSize is the bytes of input that go to a worker at a time.
const bundleSize = 256 << 10

// delivery is a bundle on its way to a worker.
type delivery struct {
	frame.Bundle
	from *frame.Reader
}

// gatherer sorts the blocks of all inputs into bins. One goroutine moves the
// bytes, and workers check, store and sum them.
type gatherer struct {
	stage.Common
	summing stage.Common // the workers' part of the memory
	file    *spill.File

	deliveries chan delivery
	buffers    chan []byte // that no bundle is in

	// The reader's, and settled before the first delivery.
	header    frame.Header // of the output
	firstName string
	pool      *spill.Pool // of fresh records
	bins      []bin
	least     int64 // fresh bytes that are worth a pass

	bytes   int64
	scatter stage.Stats  // summed over the inputs
	summed  atomic.Bool  // there was a pass
	misses  atomic.Int64 // passes in a row that saved little
	records atomic.Uint64
}

func (g *gatherer) gather(ctx context.Context, in []stage.Input) error {
	if len(in) == 0 {
		return stage.UsageError{Err: errors.New("there is no stream to read")}
	}
	group, ctx := errgroup.WithContext(ctx)
	workers, _ := schedule.Workers(g.summing)
	usage.From(ctx).Workers(workers)
	g.deliveries, g.buffers = make(chan delivery, workers+4), make(chan []byte, workers+4)
	for range cap(g.buffers) {
		g.buffers <- nil
	}
	for range workers {
		group.Go(guard.Func(func() error { return g.work(ctx) }))
	}
	group.Go(guard.Func(func() error {
		defer close(g.deliveries)
		defer usage.From(ctx).Serial("read")()
		for _, input := range in {
			if err := g.read(ctx, input); err != nil {
				return err
			}
		}
		return nil
	}))
	return group.Wait()
}

func (g *gatherer) work(ctx context.Context) error {
	var s summer
	var opener *frame.Opener
	var opened *frame.Reader
	for d := range g.deliveries {
		if d.from != opened {
			opener, opened = d.from.NewOpener(), d.from
		}
		records := 0
		err := opener.Each(d.Bundle, func(block frame.Block) error {
			records += block.Records
			b := &g.bins[block.Partition-g.header.Range.First]
			due, err := g.store(b, block)
			if due == nil {
				return err
			} else if s == nil {
				s = g.newSummer()
			}
			return g.pass(ctx, s, b, due)
		})
		if err != nil {
			return err
		}
		g.records.Add(uint64(records))
		g.buffers <- d.Bytes
	}
	return nil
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
	for {
		var buf []byte
		select {
		case buf = <-g.buffers:
		case <-ctx.Done():
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		bundle, err := r.NextBundle(slices.Grow(buf[:0], bundleSize))
		if err == io.EOF {
			g.buffers <- buf
			break
		} else if err != nil {
			return err
		}
		g.deliveries <- delivery{bundle, r} // it has room for every buffer
		g.Progress(g.bytes+r.Offset(), 0)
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
	if h.Rows && h.Kind == frame.Dereplicated {
		return fmt.Errorf("%s has named samples and is dereplicated already; give it to obk-quorum, and join collections with obk-set merge", r.Name)
	}
	if g.bins == nil {
		g.header, g.firstName = h, r.Name
		g.header.Kind = frame.Dereplicated
		g.scatter = stage.Stats{Stage: "scatter", Last: 1<<h.P - 1}
		g.makeBins()
		return nil
	}
	switch {
	case h.Params != g.header.Params:
		return fmt.Errorf("%s has %s but %s has %s; scatter them with the same flags", g.firstName, flags(g.header.Params), r.Name, flags(h.Params))
	case h.Range != g.header.Range:
		return fmt.Errorf("%s covers partitions %v but %s covers %v; give --partitions a range that all cover", g.firstName, g.header.Range, r.Name, h.Range)
	case h.Rows != g.header.Rows || h.Rows && !slices.EqualFunc(h.Samples, g.header.Samples, func(a, b frame.Sample) bool { return a.Name == b.Name }):
		return fmt.Errorf("%s and %s do not name the same samples in the same order; scatter them together, or build them apart and use obk-set merge", g.firstName, r.Name)
	}
	for i, sample := range h.Samples {
		g.header.Samples[i].Complete = g.header.Samples[i].Complete && sample.Complete
	}
	return nil
}

func flags(p kmer.Params) string {
	return fmt.Sprintf("-k %d -m %d -p %d --entropy %v --entropy-word %d --shape %s", p.K, p.M, p.P, p.Entropy, p.EntropyWord, p.Shape)
}
