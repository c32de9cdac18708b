// Command obk-query looks k-mers up in a collection.
package main

import (
	"context"
	"os"

	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/query"
)

func main() {
	var f flags
	os.Exit(cli.Main("obk-query", "Look up the k-mers of sequences in a collection.", &f, f.run))
}

func (f *flags) run(ctx context.Context, job *cli.Job) (none stage.Summary, err error) {
	o, err := f.options(job.Common)
	if err != nil {
		return none, stage.UsageError{Err: err}
	}
	job.Protect(f.Collection)
	var in []stage.Input
	if len(f.Kmer) == 0 || len(f.File) > 0 || f.Files != "" {
		if in, err = job.ListedInputs(f.Files, f.File...); err != nil {
			return none, err
		}
	}
	out, err := job.Text(f.Output)
	if err == nil && f.Output2 != "" {
		o.SecondMates, err = job.Text(f.Output2)
	}
	if err != nil {
		return none, err
	}
	return query.Run(ctx, in, out, o)
}
