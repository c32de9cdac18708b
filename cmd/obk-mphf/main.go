// Obk-mphf indexes a stream of unitigs as a collection.
package main

import (
	"context"
	"errors"
	"os"

	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/mphf"
)

type flags struct {
	Output          string `short:"o" required:"" placeholder:"DIR" help:"The collection to write."`
	Layout          string `placeholder:"NAME" help:"refs (the default), compact (smallest) or fingerprint (approximate)."`
	Mode            string `placeholder:"MODE" help:"count, or presence to store no counts (default: count, if the stream has counts)."`
	CountBits       int    `placeholder:"N" help:"Bits for each count, 1 to 32; larger counts overflow to a table (default: whatever is smallest)."`
	FingerprintBits int    `placeholder:"B" help:"Bits for each fingerprint, 1 to 32; one absent k-mer in 2^B is found (default: 8)."`
	Force           bool   `help:"Replace the collection at DIR, once the new one is whole."`
	Part            bool   `xor:"step" help:"Write only the stream's partitions, as one part of DIR."`
	Finish          bool   `xor:"step" help:"Read no stream: check the parts in DIR and make them a collection."`
	cli.StageFlags
	Stream string `arg:"" optional:"" help:"A unitigs stream (default: standard input)."`
}

func main() {
	var f flags
	os.Exit(cli.Main("obk-mphf", "Index unitigs as a collection.", &f, func(ctx context.Context, job *cli.Job) (stage.Summary, error) {
		o := mphf.Options{
			Common: job.Common, Dir: f.Output, Layout: f.Layout, Mode: f.Mode,
			CountBits: f.CountBits, FingerprintBits: f.FingerprintBits, Force: f.Force, Part: f.Part,
		}
		if !f.Finish {
			return mphf.Run(ctx, job.Inputs(f.Stream), o)
		}
		if f.Stream != "" {
			return stage.Summary{}, stage.UsageError{Err: errors.New("--finish reads no stream")}
		}
		return mphf.Finish(o)
	}))
}
