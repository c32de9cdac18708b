// Obk-quorum totals each k-mer and marks those outside the count bounds.
package main

import (
	"context"
	"io"
	"os"

	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/quorum"
)

func main() {
	var f struct {
		cli.StreamFlags
		MinCount  uint32 `short:"q" default:"1" placeholder:"N" help:"Mark k-mers seen fewer than N times (default: 1, none)."`
		MaxCount  uint32 `placeholder:"N" help:"Mark k-mers seen more than N times (default: 0, none)."`
		Histogram string `placeholder:"FILE" help:"Write the histogram of all counts, marked ones too, to FILE."`
		Stream    string `arg:"" optional:"" help:"A dereplicated stream (default: standard input)."`
	}
	os.Exit(cli.Main("obk-quorum", "Total each k-mer and mark those outside the count bounds.", &f, func(ctx context.Context, job *cli.Job) (_ stage.Summary, err error) {
		return job.Stream(job.Inputs(f.Stream), func(in []stage.Input, out io.Writer) (stage.Summary, error) {
			o := quorum.Options{Common: job.Common, MinCount: f.MinCount, MaxCount: f.MaxCount}
			if f.Histogram != "" {
				if o.Histogram, err = job.Text(f.Histogram); err != nil {
					return stage.Summary{}, err
				}
			}
			return quorum.Run(ctx, in, out, o)
		})
	}))
}
