// Obk-unitig joins the k-mers of each partition into unitigs.
package main

import (
	"context"
	"io"
	"os"

	"obikmer/cmd/internal/flags"
	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/unitig"
)

func main() {
	var f flags.Unitig
	os.Exit(cli.Main("obk-unitig", "Join the k-mers of each partition into unitigs.", &f, func(ctx context.Context, job *cli.Job) (stage.Summary, error) {
		return job.Stream(job.Inputs(f.Stream), func(in []stage.Input, out io.Writer) (stage.Summary, error) {
			return unitig.Run(ctx, in, out, unitig.Options{Common: job.Common})
		})
	}))
}
