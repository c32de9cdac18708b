package main

import (
	"errors"

	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/query"
)

type flags struct {
	PerKmer     bool     `xor:"report" help:"Write each k-mer with its count."`
	Profile     bool     `xor:"report" help:"Write each sequence's counts by position."`
	Kmer        []string `placeholder:"KMER" help:"Look up this k-mer, and read no sequences. May be repeated."`
	Errors      *int     `placeholder:"E" help:"List the samples that can hold each sequence with at most E errors."`
	MinFraction *float64 `placeholder:"F" help:"List the samples that hold at least this fraction of each sequence's k-mers."`
	Format      string   `enum:"tsv,raptor" default:"tsv" placeholder:"FORMAT" help:"Form of the list of samples: tsv or raptor."`
	Shape       string   `placeholder:"S" help:"K-mers to look up: consecutive, offset:O, minimizer:W[:lex] or gapped:MASK (default: the collection's)."`
	Keep        bool     `xor:"report" help:"Write the records that match a sample."`
	Drop        bool     `xor:"report" help:"Write the records that match no sample."`
	Paired      bool     `xor:"pairing" help:"Keep or drop pairs, whose mates are in two files."`
	Interleaved bool     `xor:"pairing" help:"Keep or drop pairs, whose mates follow each other."`
	BothMates   bool     `help:"A pair matches only if both mates do (default: if either does)."`
	Files       string   `placeholder:"LIST" help:"Also read the files named in LIST, one to a line."`
	Output      string   `short:"o" placeholder:"FILE" help:"Write to FILE, not to standard output; *.gz and *.zst are compressed."`
	Output2     string   `name:"output2" placeholder:"FILE" help:"Write second mates to FILE (default: after their first mates)."`
	cli.Flags

	Collection string   `arg:"" help:"The collection's folder."`
	File       []string `arg:"" optional:"" help:"FASTA, FASTQ or bare sequences, plain or compressed (default: standard input)."`
}

func (f *flags) options(common stage.Common) (query.Options, error) {
	o := query.Options{
		Common: common, Collection: f.Collection, Shape: f.Shape, Kmers: f.Kmer,
		Errors: f.Errors, MinFraction: f.MinFraction, BothMates: f.BothMates,
	}
	switch {
	case f.Keep:
		o.Report = query.Keep
	case f.Drop:
		o.Report = query.Drop
	case f.Profile:
		o.Report = query.Profile
	case f.PerKmer || len(f.Kmer) > 0:
		o.Report = query.PerKmer
	case f.Errors != nil || f.MinFraction != nil:
		o.Report = query.Samples
	}
	if f.Format == "raptor" {
		if o.Report != query.Samples {
			return o, errors.New("--format raptor needs --errors or --min-fraction, and no other report")
		}
		o.Report = query.Raptor
	}
	if f.Paired {
		o.Pairing = query.TwoFiles
	} else if f.Interleaved {
		o.Pairing = query.Interleaved
	}
	return o, nil
}
