// Package scatter cuts sequences into super-k-mers and routes them to partitions.
//
// It reads FASTA or FASTQ, or tables of counts, and writes a scattered stream
// in one pass. Memory: a block per partition per worker, and some chunks of input.
package scatter

import (
	"context"
	"fmt"
	"io"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/dna/shape"
	"obikmer/lib/internal/input/counts"
	"obikmer/lib/internal/input/seqio"
	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
	"obikmer/lib/stage/scatter/internal/route"
)

// Options are those of obk-scatter.
type Options struct {
	stage.Common
	Params kmer.Params // start from kmer.DefaultParams
	Counts bool        // the inputs are KFF files or `KMER COUNT` text

	// Samples names the sample of each input, and inputs of one name are pooled.
	// If it is nil they all make one sample, which has no name.
	Samples []string
}

// Run reads the inputs and writes a scattered stream.
func Run(ctx context.Context, in []stage.Input, out io.Writer, o Options) (stage.Summary, error) {
	o.Common = o.WithDefaults()
	header, form, err := o.header()
	if err != nil {
		return stage.Summary{}, stage.UsageError{Err: err}
	}
	samples, err := newSamples(&header, o.Samples, len(in))
	if err != nil {
		return stage.Summary{}, stage.UsageError{Err: err}
	}
	if most := max(0, 2*header.M-16); header.P > most {
		o.Warn(fmt.Sprintf("m=%d has too few minimizers to balance p=%d; use a larger -m or -p %d", header.M, header.P, most))
	}
	writer, err := frame.NewWriter(out, header, o.Compress)
	if err != nil {
		return stage.Summary{}, err
	}

	threads, blockSize := route.DivideMemory(o.Common, header.P)
	o.Threads = threads
	workers, relay := make([]*worker, threads), &relay{waiting: map[[2]int64]chan []byte{}}
	// work has worker i add something of an input.
	work := func(i, input int, add func(*worker) error) (err error) {
		defer guard.Recover(&err)
		if workers[i] == nil {
			workers[i] = newWorker(writer, form, blockSize, threads)
		}
		return samples.credit(workers[i], input, add)
	}
	if o.Counts {
		err = counts.Read(ctx, in, o.Common, header.K, func(i int, b counts.Batch) error {
			return work(i, b.Input, func(w *worker) error { return w.addCounts(b.Kmers, b.Counts) })
		})
	} else {
		err = seqio.Each(ctx, in, seqio.Options{Common: o.Common, Overlap: form.Overlap()}, func(ctx context.Context, i int, c *seqio.Chunk) error {
			return work(i, c.Input, func(w *worker) error { return w.addChunk(ctx, c, relay) })
		})
	}
	if err != nil {
		return stage.Summary{}, err
	}

	stats := stage.Stats{Stage: "scatter", Last: 1<<header.P - 1}
	for _, w := range workers {
		if w == nil {
			continue
		}
		if err := w.router.Close(); err != nil {
			return stage.Summary{}, err
		}
		stats.Sequences += w.sequences
		stats.Bases += w.bases
		stats.KmersIn += w.kmers
		stats.KmersOut += w.kept()
	}
	stats.RecordsOut = writer.Records()
	if stats.KmersOut > 0 {
		samples.warnOfEmpty(o.Warn)
	}
	summary := stage.Summary{Line: samples.describe() + o.describe(stats), Stages: []stage.Stats{stats}}
	return summary, writer.Finish(summary.Stages)
}

func (o Options) header() (frame.Header, shape.Shape, error) {
	h := frame.Header{Kind: frame.Scattered, Content: frame.Content{Params: o.Params, Samples: []frame.Sample{{Complete: !o.Counts}}}}
	if err := h.Params.Validate(); err != nil {
		return h, shape.Shape{}, err
	}
	form, err := shape.Parse(h.Shape, h.K)
	if err != nil {
		return h, form, err
	}
	h.Shape = form.String()
	if h.Range, err = contract.Narrow(fmt.Sprint("p=", h.P), stage.Range{Last: 1<<h.P - 1}, o.Partitions); err != nil {
		return h, form, err
	}
	return h, form, form.Buildable()
}

// describe gives the warnings that the totals call for, and the summary line.
func (o Options) describe(s stage.Stats) string {
	dropped, percent := s.KmersIn-s.KmersOut, 0.0
	if dropped > 0 {
		percent = 100 * float64(dropped) / float64(s.KmersIn)
	}
	switch {
	case s.KmersIn == 0 && s.Sequences == 0:
		o.Warn("no k-mer came out: the input is empty")
	case s.KmersIn == 0:
		o.Warn(fmt.Sprintf("no k-mer came out: no sequence has enough bases in a row, free of N, for k=%d", o.Params.K))
	case s.KmersOut == 0:
		o.Warn("no k-mer came out: the entropy filter dropped them all; --entropy 0 keeps them")
	case percent > 5:
		o.Warn(fmt.Sprintf("the entropy filter dropped %.1f%% of the k-mers; --entropy 0 keeps them", percent))
	}
	source := fmt.Sprintf("%s sequences, %s bases", grouped(s.Sequences), grouped(s.Bases))
	if o.Counts {
		source = "from counts"
	}
	return fmt.Sprintf("%s: %s k-mers in %s super-k-mers; the entropy filter dropped %s (%.2f%%)",
		source, grouped(s.KmersOut), grouped(s.RecordsOut), grouped(dropped), percent)
}

func grouped[T int | uint64](n T) string { return humanize.Comma(int64(n)) }
