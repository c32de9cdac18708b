// Obk-mphf indexes a stream of unitigs as a collection.
package main

import (
	"context"
	"errors"
	"os"

	"obikmer/cmd/internal/flags"
	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/mphf"
)

func main() {
	var f flags.Mphf
	os.Exit(cli.Main("obk-mphf", "Index unitigs as a collection.", &f, func(ctx context.Context, job *cli.Job) (stage.Summary, error) {
		o := f.Options(job.Common)
		o.Dir, o.Force, o.Part = f.Output, f.Force, f.Part
		if !f.Finish {
			return mphf.Run(ctx, job.Inputs(f.Stream), o)
		}
		if f.Stream != "" {
			return stage.Summary{}, stage.UsageError{Err: errors.New("--finish reads no stream")}
		}
		return mphf.Finish(o)
	}))
}
