// Obk-derep sums identical super-k-mers.
package main

import (
	"context"
	"io"
	"os"

	"obikmer/cmd/internal/flags"
	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/derep"
)

func main() {
	var f flags.Derep
	os.Exit(cli.Main("obk-derep", "Sum identical super-k-mers.", &f, func(ctx context.Context, job *cli.Job) (stage.Summary, error) {
		return job.Stream(job.Inputs(f.Streams...), func(in []stage.Input, out io.Writer) (stage.Summary, error) {
			return derep.Run(ctx, in, out, derep.Options{Common: job.Common})
		})
	}))
}
