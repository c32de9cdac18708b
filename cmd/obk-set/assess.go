package main

import (
	"context"

	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/set"
)

type assessing struct {
	cli.StageFlags
	Output     string   `short:"o" placeholder:"FILE" group:"common" help:"Write to FILE, not to standard output."`
	Solid      uint32   `placeholder:"N" help:"The least count of a solid k-mer (default: the valley of the reads' spectrum)."`
	Spectra    string   `placeholder:"FILE" help:"Write the reads' spectrum by copies in the assemblies to FILE."`
	Report     string   `placeholder:"FILE" help:"Write the table and that spectrum to FILE as an HTML page."`
	Reads      string   `arg:"" help:"The collection of the reads."`
	Assemblies []string `arg:"" name:"assembly" help:"Collections of assemblies, each as PATH or NAME=PATH."`
}

func (f *assessing) run(ctx context.Context, job *cli.Job) (stage.Summary, error) {
	reads, assemblies := inputs(job, []string{f.Reads}, false)[0], inputs(job, f.Assemblies, true)
	o := set.AssessOptions{Common: job.Common, Solid: f.Solid, Version: cli.Version()}
	out, err := job.Text(f.Output)
	if err == nil && f.Spectra != "" {
		o.Spectra, err = job.Text(f.Spectra)
	}
	if err == nil && f.Report != "" {
		o.Report, err = job.Text(f.Report)
	}
	if err != nil {
		return stage.Summary{}, err
	}
	return set.Assess(ctx, reads, assemblies, out, o)
}
