package main

import (
	"context"
	"os"
	"strings"

	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/set"
)

type counting struct {
	cli.StreamFlags
	Counts      string   `placeholder:"RULE" choices:"sum,min,max,first,samples" help:"The count of a k-mer: sum, min, max, first or samples (default: sum for union, min for intersect, first for diff)."`
	Collections []string `arg:"" name:"collection" help:"Collections of one k and shape."`
}

type named struct {
	Collections []string `arg:"" name:"collection" help:"Collections of one k and shape, each as PATH or NAME=PATH."`
}

type distance struct {
	cli.StageFlags
	Output string `short:"o" placeholder:"FILE" group:"common" help:"Write to FILE, not to standard output."`
	Metric string `default:"jaccard" choices:"jaccard,containment,bray-curtis,mash" help:"jaccard, containment, bray-curtis or mash."`
	Format string `default:"tsv" choices:"tsv,phylip,phylip-strict" help:"tsv, phylip, or phylip-strict for names that PHYLIP itself can read."`
	Names  string `placeholder:"FILE" help:"With --format phylip-strict, write the table of short and full names to FILE."`
	named
}

func (d *distance) run(ctx context.Context, job *cli.Job) (stage.Summary, error) {
	in, o := inputs(job, d.Collections, true), set.DistanceOptions{Common: job.Common, Metric: d.Metric, Format: d.Format}
	out, err := job.Text(d.Output)
	if err == nil && d.Names != "" {
		o.Names, err = job.Text(d.Names)
	}
	if err != nil {
		return stage.Summary{}, err
	}
	return set.Distance(ctx, in, out, o)
}

type flags struct {
	Union struct {
		counting
		MinSamples uint32 `placeholder:"N" help:"Keep the k-mers that at least N samples hold."`
		MaxSamples uint32 `placeholder:"N" help:"Keep the k-mers that at most N samples hold (default: 0, no bound)."`
	} `cmd:"" help:"The k-mers of any collection."`

	Intersect counting `cmd:"" help:"The k-mers of every collection."`

	Diff struct {
		counting
		Subtract bool `help:"Subtract the others' counts, and keep the k-mers left with some."`
	} `cmd:"" help:"The k-mers of the first collection and of no other."`

	Filter struct {
		cli.StreamFlags
		MinCount   uint32   `short:"q" placeholder:"N" help:"Remove counts below N."`
		MaxCount   uint32   `placeholder:"N" help:"Remove counts above N (default: 0, no bound)."`
		Entropy    *float64 `placeholder:"THETA" help:"Remove the k-mers that score below THETA, which is at least the collection's."`
		In         []string `placeholder:"NAME" help:"Keep the k-mers that all of these samples hold."`
		Out        []string `placeholder:"NAME" help:"Keep the k-mers that none of these samples holds."`
		Samples    []string `placeholder:"NAME" help:"Keep only these samples, in this order."`
		Collection string   `arg:"" help:"A collection."`
	} `cmd:"" help:"Some k-mers and samples of one collection."`

	Merge struct {
		cli.StreamFlags
		named
	} `cmd:"" help:"The k-mers of any collection, with a count for each sample."`

	Distance distance `cmd:"" help:"The distances between all samples."`

	Assess assessing `cmd:"" help:"The QV and completeness of assemblies, by the k-mers of the reads."`
}

// options returns the arguments and options of a command that writes a stream.
func (f *flags) options(job *cli.Job) ([]string, set.Options) {
	o := set.Options{Common: job.Common, Operation: set.Operation(job.Command)}
	c := f.Intersect
	switch o.Operation {
	case set.Union:
		c, o.MinSamples, o.MaxSamples = f.Union.counting, f.Union.MinSamples, f.Union.MaxSamples
	case set.Diff:
		c, o.Subtract = f.Diff.counting, f.Diff.Subtract
	case set.Filter:
		o.MinCount, o.MaxCount, o.Entropy = f.Filter.MinCount, f.Filter.MaxCount, f.Filter.Entropy
		o.In, o.Out, o.Keep = f.Filter.In, f.Filter.Out, f.Filter.Samples
		c.Collections = []string{f.Filter.Collection}
	case set.Merge:
		c.Collections = f.Merge.Collections
	}
	o.Counts = set.Counts(c.Counts)
	return c.Collections, o
}

// inputs reads the arguments and protects them from the output. With names,
// one that holds = is NAME=PATH, unless it is itself the name of a file.
func inputs(job *cli.Job, arguments []string, names bool) []set.Input {
	var all []set.Input
	for _, argument := range arguments {
		in := set.Input{Path: argument}
		if name, path, _ := strings.Cut(argument, "="); names && name != "" && path != "" {
			if _, err := os.Stat(argument); err != nil {
				in = set.Input{Name: name, Path: path}
			}
		}
		job.Protect(in.Path)
		all = append(all, in)
	}
	return all
}
