// Obk-compact removes the k-mers that failed the quorum.
package main

import (
	"context"
	"io"
	"os"

	"obikmer/cmd/internal/flags"
	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/compact"
)

func main() {
	var f flags.Compact
	os.Exit(cli.Main("obk-compact", "Remove the k-mers that failed the quorum.", &f, func(ctx context.Context, job *cli.Job) (stage.Summary, error) {
		return job.Stream(job.Inputs(f.Stream), func(in []stage.Input, out io.Writer) (stage.Summary, error) {
			return compact.Run(ctx, in, out, compact.Options{Common: job.Common})
		})
	}))
}
