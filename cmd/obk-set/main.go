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
		if d := f.Distance; job.Command == "distance" {
			in := inputs(job, d.Collections, true)
			out, err := job.Text(d.Output)
			if err != nil {
				return stage.Summary{}, err
			}
			return set.Distance(ctx, in, out, set.DistanceOptions{Common: job.Common, Metric: d.Metric, Format: d.Format})
		}
		paths, options := f.options(job)
		in := inputs(job, paths, options.Operation == set.Merge)
		return job.Stream(nil, func(_ []stage.Input, out io.Writer) (stage.Summary, error) {
			return set.Run(ctx, in, out, options)
		})
	}))
}
