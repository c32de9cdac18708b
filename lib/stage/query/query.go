// Package query looks the k-mers of sequences up in a collection.
//
// It reads FASTA, FASTQ or bare sequences and writes a table, or the records
// themselves by what they match, in input order. Memory: a chunk of input per
// worker and the records that wait to be written, beside the mapped collection.
package query

import (
	"context"
	"fmt"
	"io"
	"math"

	"obikmer/lib/internal/dna/shape"
	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/input/seqio"
	"obikmer/lib/internal/stats/accuracy"
	"obikmer/lib/stage"
)

// job is what all workers of a run share, and none changes.
type job struct {
	Options
	collection view
	inputs     int
	shape      shape.Shape
	samples    []string // names, fit for a table
	complete   bool     // every sample is
}

// Run answers for the sequences of in, or for o.Kmers.
func Run(ctx context.Context, in []stage.Input, out io.Writer, o Options) (stage.Summary, error) {
	o.Common = o.WithDefaults()
	if err := o.validate(len(in)); err != nil {
		return stage.Summary{}, stage.UsageError{Err: err}
	}
	collection, err := store.Open(o.Collection)
	if err != nil {
		return stage.Summary{}, err
	}
	defer collection.Close()
	j := &job{Options: o, inputs: len(in)}
	if err := j.chooseSamples(collection); err != nil {
		return stage.Summary{}, err
	}
	if err := j.chooseShape(); err != nil {
		return stage.Summary{}, err
	}
	if !collection.Exact() {
		o.Warn(fmt.Sprintf("answers are approximate: %s has layout %s, which finds an absent k-mer about once in %.0f lookups",
			o.Collection, collection.Layout, math.Ldexp(1, collection.FingerprintBits)))
	}
	if o.Report == QV {
		j.warnOfBiases()
	}

	var t totals
	table := &table{out: out, header: j.header()}
	switch {
	case len(o.Kmers) > 0:
		t, err = j.answerKmers(ctx, table)
	case o.routes():
		t, err = j.route(ctx, in, out)
	default:
		t, err = j.answerSequences(ctx, in, table)
	}
	if err == nil {
		err = table.write(ctx, &output{})
	}
	if err != nil {
		return stage.Summary{}, err
	}
	j.warnAbout(t)
	return j.summary(t), nil
}

func (j *job) chooseShape() error {
	built, err := shape.Parse(j.collection.Shape, j.collection.K)
	if err != nil {
		return fmt.Errorf("%s: %w", j.Collection, err)
	}
	if j.shape = built; j.Shape == "" {
		return nil
	}
	if j.shape, err = shape.Parse(j.Shape, j.collection.K); err == nil {
		err = j.shape.Answers(built)
	}
	if err != nil {
		return stage.UsageError{Err: err}
	}
	return nil
}

func (j *job) header() []byte {
	var h []byte
	columns := func(first, format string) {
		h = append(h, first...)
		if j.several() {
			for _, name := range j.samples {
				h = fmt.Appendf(h, format, name)
			}
		}
		h = append(h, '\n')
	}
	switch {
	case j.Report == Totals:
		columns("id\tlength\tkmers\tfound\tmean_count", "\tfound:%[1]s\tmean_count:%[1]s")
	case j.Report == PerKmer && j.several() && j.Positions:
		columns("id\toffset\tkmer", "\t%s")
	case j.Report == PerKmer && j.several():
		columns("kmer", "\t%s")
	case j.Report == Profile && j.several():
		columns("id", "\t%s")
	case j.Report == Samples:
		h = []byte("id\tkmers\tthreshold\tlossless\tsamples\n")
	case j.Report == Long:
		h = []byte("id\tsample\thits\tkmers\tfraction\n")
	case j.Report == QV:
		h = []byte("id\t" + accuracy.Columns + "\n")
	case j.Report == Raptor:
		for i, name := range j.samples {
			h = fmt.Appendf(h, "#%d\t%s\n", i, name)
		}
		h = append(h, "#QUERY_NAME\tUSER_BINS\n"...)
	}
	return h
}

// mayMixMates reports whether the inputs could be files of mates taken for single reads.
func (j *job) mayMixMates() bool {
	return j.writesRecords() && j.Pairing == Unpaired && j.inputs > 1 && !j.NoMateCheck
}

func (j *job) needsNames() bool {
	if j.writesRecords() {
		return j.Pairing != Unpaired || j.mayMixMates()
	}
	return j.Report != PerKmer || j.Positions
}

// chunkGrowth returns the memory for one input's long chunks, if those are
// faster and their answers small enough to hold.
func (j *job) chunkGrowth() int64 {
	faster := j.collection.PrefersLongBatches() && j.shape.Kind() == shape.Consecutive
	verbose := j.Report == PerKmer || j.Report == Profile || j.several() && !j.writesRecords()
	switch {
	case !faster || verbose:
		return 0
	case j.Pairing == TwoFiles: // each has its own workers
		return j.Memory / 4
	}
	return j.Memory / 2
}

// answerSequences runs the workers over the inputs.
func (j *job) answerSequences(ctx context.Context, in []stage.Input, to sink) (totals, error) {
	o := seqio.Options{
		Common: j.Common, Overlap: j.shape.Overlap(), Ordered: true,
		Names: j.needsNames(), Titles: j.Report == Raptor, Raw: j.writesRecords(), Growth: j.chunkGrowth(),
	}
	long, watch := j.newAnswer(), &mateWatch{job: j, in: in}
	workers := make([]*worker, j.Threads)
	err := seqio.Each(ctx, in, o, func(ctx context.Context, id int, c *seqio.Chunk) error {
		if workers[id] == nil {
			f := j.newFinder()
			workers[id] = &worker{job: j, finder: f, sieve: f.newSieve(), watch: watch, short: j.newAnswer(), long: long, to: to}
		}
		return workers[id].handle(ctx, c)
	})
	var t totals
	for _, w := range workers {
		if w != nil {
			t.add(w.totals)
		}
	}
	return t, err
}
