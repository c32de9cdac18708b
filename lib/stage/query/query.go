// Package query looks the k-mers of sequences up in a collection.
//
// It reads FASTA, FASTQ or bare sequences and writes a table, or the records
// that match, in input order. Memory: a chunk of input per worker, beside the
// mapped collection.
package query

import (
	"context"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"
	"unicode"

	"obikmer/lib/internal/dna/shape"
	"obikmer/lib/internal/index/store"
	"obikmer/lib/internal/input/seqio"
	"obikmer/lib/stage"
)

// job is what all workers of a run share, and none changes.
type job struct {
	Options
	collection *store.Collection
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
	j := &job{Options: o, collection: collection}
	if err := j.chooseShape(); err != nil {
		return stage.Summary{}, err
	}
	j.nameSamples()
	if !collection.Exact() {
		o.Warn(fmt.Sprintf("answers are approximate: %s has layout %s, which finds an absent k-mer about once in %.0f lookups",
			o.Collection, collection.Layout, math.Ldexp(1, collection.FingerprintBits)))
	}

	var t totals
	table := &table{out: out, header: j.header()}
	switch {
	case len(o.Kmers) > 0:
		t, err = j.answerKmers(ctx, table)
	case o.Pairing != Unpaired:
		t, err = j.filterPairs(ctx, in, out)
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

// nameSamples names a lone sample after its folder, as obk-set merge would.
func (j *job) nameSamples() {
	j.complete = true
	for _, sample := range j.collection.Samples {
		name := sample.Name
		if name == "" {
			folder, _ := filepath.Abs(j.Collection)
			name = strings.Map(func(r rune) rune {
				if r == ',' || unicode.IsControl(r) {
					return '_'
				}
				return r
			}, strings.TrimSuffix(filepath.Base(folder), ".obk"))
		}
		j.samples = append(j.samples, name)
		j.complete = j.complete && sample.Complete
	}
}

// several reports whether tables have a header and columns by sample.
func (j *job) several() bool { return len(j.samples) > 1 }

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
	case j.Report == PerKmer && j.several():
		columns("kmer", "\t%s")
	case j.Report == Profile && j.several():
		columns("id", "\t%s")
	case j.Report == Samples:
		h = []byte("id\tkmers\tthreshold\tlossless\tsamples\n")
	case j.Report == Raptor:
		for i, name := range j.samples {
			h = fmt.Appendf(h, "#%d\t%s\n", i, name)
		}
		h = append(h, "#QUERY_NAME\tUSER_BINS\n"...)
	}
	return h
}

// answerSequences runs the workers over the inputs.
func (j *job) answerSequences(ctx context.Context, in []stage.Input, to sink) (totals, error) {
	o := seqio.Options{
		Common: j.Common, Overlap: j.shape.Overlap(), Ordered: true,
		Names:  j.Report != PerKmer && (!j.filters() || j.Pairing != Unpaired),
		Titles: j.Report == Raptor, Raw: j.filters(),
	}
	long := j.newAnswer()
	workers := make([]*worker, j.Threads)
	err := seqio.Each(ctx, in, o, func(ctx context.Context, id int, c *seqio.Chunk) error {
		if workers[id] == nil {
			workers[id] = &worker{job: j, finder: j.newFinder(), short: j.newAnswer(), long: long, to: to}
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
