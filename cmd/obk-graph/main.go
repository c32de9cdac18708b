// Obk-graph writes the unitigs of the whole de Bruijn graph, with their links.
package main

import (
	"context"
	"os"

	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/graph"
)

var flags struct {
	Format  string `enum:"fasta,gfa" default:"fasta" placeholder:"FORMAT" help:"fasta, with BCALM 2's headers, or gfa (default: fasta)."`
	NoLinks bool   `help:"Write the unitigs alone, which is faster."`
	Table   string `placeholder:"FILE" help:"Write which samples hold each unitig to FILE, as pyseer's Rtab."`
	cli.StageFlags
	Output string `short:"o" placeholder:"FILE" group:"common" help:"Write to FILE, not to standard output."`
	Source string `arg:"" optional:"" help:"A collection's folder, or a compacted or unitigs stream (default: standard input)."`
}

func main() {
	os.Exit(cli.Main("obk-graph", "Write the unitigs of the whole de Bruijn graph, with their links.", &flags, run))
}

func run(ctx context.Context, job *cli.Job) (stage.Summary, error) {
	o := graph.Options{Common: job.Common, GFA: flags.Format == "gfa", NoLinks: flags.NoLinks}
	in := job.Inputs(flags.Source)
	out, err := job.Text(flags.Output)
	if err == nil && flags.Table != "" {
		o.Table, err = job.Text(flags.Table)
	}
	if err != nil {
		return stage.Summary{}, err
	}
	return graph.Run(ctx, in, out, o)
}
