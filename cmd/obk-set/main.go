// Command obk-set combines collections.
package main

import (
	"context"
	"io"
	"os"

	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/set"
)

func main() {
	var f flags
	os.Exit(cli.Main("obk-set", "Combine collections into a compacted stream, or compare their samples.", &f, func(ctx context.Context, job *cli.Job) (stage.Summary, error) {
		switch job.Command {
		case "assess":
			return f.Assess.run(ctx, job)
		case "distance":
			return f.Distance.run(ctx, job)
		}
		paths, options := f.options(job)
		in := inputs(job, paths, options.Operation == set.Merge)
		return job.Stream(nil, func(_ []stage.Input, out io.Writer) (stage.Summary, error) {
			return set.Run(ctx, in, out, options)
		})
	}))
}
