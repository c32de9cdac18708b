// Command obk-view shows any stream or collection as text, KFF or a report.
package main

import (
	"cmp"
	"context"
	"errors"
	"os"

	"golang.org/x/term"

	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/view"
)

type output struct {
	Output string `short:"o" placeholder:"FILE" group:"common" help:"Write to FILE, not to standard output."`
}

type source struct {
	cli.StageFlags
	Source string `arg:"" optional:"" help:"A stream, or a collection's folder (default: standard input)."`
}

type common struct {
	source
	output
}

type ploidy struct {
	Ploidy int `placeholder:"N" help:"Read the spectrum as that of a haploid or inbred genome (1), or of a diploid (2)."`
}

type listing struct {
	From  uint64  `placeholder:"J" help:"Start at record J, counted from 0."`
	Limit *uint64 `placeholder:"N" help:"Stop after N records."`
	common
}

var flags struct {
	Info struct {
		JSON bool `help:"Write JSON."`
		common
	} `cmd:"" help:"Print parameters, totals, sizes and partition balance."`
	Check   source  `cmd:"" help:"Read everything, and fail on any damage."`
	Records listing `cmd:"" help:"Print PARTITION SEQUENCE COUNT for each record."`
	Fasta   listing `cmd:"" help:"Print the records or unitigs as FASTA."`
	Dump    struct {
		Sorted bool `help:"Sort by k-mer, as KMC does."`
		common
	} `cmd:"" help:"Print KMER COUNT for each k-mer."`
	Histo struct {
		Unfiltered bool `xor:"what" help:"Print the spectrum that obk-quorum saw, before the count bounds."`
		BySamples  bool `xor:"what" help:"Count the k-mers that lie in 1, 2, ... samples."`
		Plot       bool `xor:"how" help:"Draw bars, and suggest a quorum."`
		EmptyBins  bool `xor:"how" help:"Also print the counts that no k-mer has."`
		ploidy
		common
	} `cmd:"" help:"Print the spectrum: COUNT NUMBER."`
	Genome struct {
		JSON bool `help:"Write JSON."`
		ploidy
		K int `short:"k" name:"kmer-size" placeholder:"K" help:"The k of a histogram file (default: 31)."`
		cli.StageFlags
		output
		Source string `arg:"" optional:"" help:"A stream, a collection's folder or a histogram file (default: standard input)."`
	} `cmd:"" help:"Estimate genome size, heterozygosity and repeats from the spectrum of reads."`
	Entropy struct {
		EntropyWord int `default:"6" enum:"1,2,3,4,5,6" placeholder:"W" help:"Largest word size of the score, 1 to 6 (default: 6)."`
		cli.Flags
		output
		File string `arg:"" optional:"" help:"K-mers, one to a line (default: standard input)."`
	} `cmd:"" help:"Print KMER SCORE for each k-mer of a list."`
	KFF    common `cmd:"" name:"kff" help:"Write the k-mers and counts in the K-mer File Format."`
	Report struct {
		ploidy
		common
	} `cmd:"" help:"Write a self-contained HTML report."`
}

func main() {
	os.Exit(cli.Main("obk-view", "Show a stream or a collection.", &flags, run))
}

func run(ctx context.Context, job *cli.Job) (stage.Summary, error) {
	f := &flags
	files := map[string]common{
		"info": f.Info.common, "check": {source: f.Check}, "records": f.Records.common, "fasta": f.Fasta.common,
		"dump": f.Dump.common, "histo": f.Histo.common, "kff": f.KFF, "report": f.Report.common,
		"genome":  {source{Source: f.Genome.Source}, f.Genome.output},
		"entropy": {source{Source: f.Entropy.File}, f.Entropy.output},
	}[job.Command]
	o := view.Options{
		Common: job.Common, Command: job.Command, JSON: f.Info.JSON || f.Genome.JSON, Sorted: f.Dump.Sorted,
		From: cmp.Or(f.Records.From, f.Fasta.From), Limit: cmp.Or(f.Records.Limit, f.Fasta.Limit),
		Unfiltered: f.Histo.Unfiltered, BySamples: f.Histo.BySamples, EntropyWord: f.Entropy.EntropyWord,
		EmptyBins: f.Histo.EmptyBins, Ploidy: cmp.Or(f.Genome.Ploidy, f.Histo.Ploidy, f.Report.Ploidy), K: f.Genome.K, Version: cli.Version(),
	}
	if f.Histo.Ploidy != 0 && !f.Histo.Plot {
		return stage.Summary{}, stage.UsageError{Err: errors.New("--ploidy changes only the plot; give --plot too")}
	}
	if f.Histo.Plot {
		width, _, _ := term.GetSize(int(os.Stdout.Fd()))
		o.PlotWidth = cmp.Or(max(width, 0), 80)
	}
	in, create := job.Inputs(files.Source)[0], job.Text
	if job.Command == "kff" {
		create = job.Binary
	}
	out, err := create(files.Output)
	if err != nil {
		return stage.Summary{}, err
	}
	return view.Run(ctx, in, out, o)
}
