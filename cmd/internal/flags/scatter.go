package flags

import (
	"errors"

	"obikmer/lib/cli"
	"obikmer/lib/kmer"
	"obikmer/lib/stage"
	"obikmer/lib/stage/scatter"
)

// Scatter is the command line of obk-scatter.
type Scatter struct {
	cli.StreamFlags
	ScatterSettings
	File []string `arg:"" optional:"" help:"FASTA or FASTQ files, compressed or not (default: standard input)."`
}

// ScatterSettings are the flags that obk-build hands to obk-scatter.
type ScatterSettings struct {
	KmerSize      int     `short:"k" default:"31" placeholder:"K" help:"K-mer length: odd, 11 to 31 (default: 31)."`
	MinimizerSize *int    `short:"m" placeholder:"M" help:"Minimizer length: odd, 5 to K-2 (default: 13, or K-2 if less)."`
	PartitionBits *int    `short:"p" placeholder:"P" help:"Make 2^P partitions: 0 to 14 (default: 10, or 2M-16 if less)."`
	Entropy       float64 `default:"0.7" placeholder:"T" help:"Drop k-mers that score under T; 0 keeps all (default: 0.7)."`
	EntropyWord   int     `default:"6" placeholder:"W" help:"Largest word size of the entropy score: 1 to 6 (default: 6)."`
	Shape         string  `default:"consecutive" placeholder:"S" help:"consecutive (default), minimizer:W, minimizer:W:lex or gapped:MASK."`
	Counts        bool    `help:"Read KFF files or 'KMER COUNT' text, keeping the counts."`
	Files         string  `placeholder:"LIST" help:"Also read the files that LIST names, one to a line."`
	Each          bool    `help:"Make a sample of each file, named after it."`
	Sheet         string  `placeholder:"FILE" help:"Read the samples, and their files, that a sample sheet lists."`
}

// Inputs returns those that the flags and files name, with the sample of each,
// or nil if they are pooled. It opens only a list or a sheet.
func (f *ScatterSettings) Inputs(job *cli.Job, files []string) (in []stage.Input, samples []string, err error) {
	switch {
	case f.Sheet != "" && (f.Each || f.Files != "" || len(files) > 0):
		return nil, nil, stage.UsageError{Err: errors.New("--sheet names all the samples and their files; give no FILE, --files or --each with it")}
	case f.Sheet != "":
		return job.SheetInputs(f.Sheet)
	case f.Each:
		return job.EachInputs(f.Files, files...)
	}
	in, err = job.ListedInputs(f.Files, files...)
	return in, nil, err
}

// Options returns the stage's options.
func (f *ScatterSettings) Options(common stage.Common) scatter.Options {
	p := kmer.DefaultParams(f.KmerSize)
	if f.MinimizerSize != nil {
		p.M, p.P = *f.MinimizerSize, kmer.DefaultPartitionBits(*f.MinimizerSize)
	}
	if f.PartitionBits != nil {
		p.P = *f.PartitionBits
	}
	p.Entropy, p.EntropyWord, p.Shape = f.Entropy, f.EntropyWord, f.Shape
	return scatter.Options{Common: common, Params: p, Counts: f.Counts}
}
