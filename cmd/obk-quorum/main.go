// Obk-quorum totals each k-mer and marks those outside the count bounds.
package main

import (
	"context"
	"io"
	"os"

	"obikmer/cmd/internal/flags"
	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/quorum"
)

func main() {
	var f flags.Quorum
	os.Exit(cli.Main("obk-quorum", "Total each k-mer and mark those outside the count bounds.", &f, func(ctx context.Context, job *cli.Job) (_ stage.Summary, err error) {
		return job.Stream(job.Inputs(f.Stream), func(in []stage.Input, out io.Writer) (stage.Summary, error) {
			o := f.Options(job.Common)
			o.Presence = f.Presence
			if f.Histogram != "" {
				if o.Histogram, err = job.Text(f.Histogram); err != nil {
					return stage.Summary{}, err
				}
			}
			return quorum.Run(ctx, in, out, o)
		})
	}))
}
