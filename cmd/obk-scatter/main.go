// Obk-scatter cuts sequences into super-k-mers and routes them to partitions.
package main

import (
	"context"
	"io"
	"os"

	"obikmer/cmd/internal/flags"
	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/scatter"
)

func main() {
	var f flags.Scatter
	os.Exit(cli.Main("obk-scatter", "Cut sequences into super-k-mers and route them to partitions.", &f, func(ctx context.Context, job *cli.Job) (stage.Summary, error) {
		in, samples, err := f.Inputs(job, f.File)
		if err != nil {
			return stage.Summary{}, err
		}
		return job.Stream(in, func(in []stage.Input, out io.Writer) (stage.Summary, error) {
			o := f.Options(job.Common)
			o.Samples = samples
			return scatter.Run(ctx, in, out, o)
		})
	}))
}
