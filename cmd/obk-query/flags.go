package main

import (
	"errors"

	"obikmer/lib/cli"
	"obikmer/lib/stage"
	"obikmer/lib/stage/query"
)

type flags struct {
	PerKmer     bool     `xor:"report" help:"Write each k-mer with its count."`
	Positions   bool     `help:"With --per-kmer, start each row with the sequence and the offset."`
	Profile     bool     `xor:"report" help:"Write each sequence's counts by position."`
	Bed         *string  `xor:"report" enum:"found,missing" placeholder:"WHICH" help:"Write as BED the spans of the k-mers that are found, or missing."`
	QV          bool     `xor:"report" name:"qv" help:"Write each sequence's missing k-mers, QV and error rate."`
	Sample      string   `placeholder:"NAME" help:"Ask about this sample alone."`
	Kmer        []string `placeholder:"KMER" help:"Look up this k-mer, and read no sequences. May be repeated."`
	Errors      *int     `placeholder:"E" help:"List the samples that can hold each sequence with at most E errors."`
	MinFraction *float64 `placeholder:"F" help:"List the samples that hold at least this fraction of each sequence's k-mers."`
	MinHits     *int     `placeholder:"N" help:"List the samples that hold at least N of each sequence's k-mers."`
	Format      string   `enum:"tsv,long,raptor" default:"tsv" placeholder:"FORMAT" help:"Form of the list of samples: tsv, long or raptor."`
	Shape       string   `placeholder:"S" help:"K-mers to look up: consecutive, offset:O, minimizer:W[:lex] or gapped:MASK (default: the collection's)."`
	Keep        bool     `xor:"report" help:"Write the records that match a sample."`
	Drop        bool     `xor:"report" help:"Write the records that match no sample."`
	Split       *string  `xor:"report" placeholder:"DIR" help:"Write each record to a file in DIR for the sample with the most hits."`
	Paired      bool     `xor:"pairing" help:"Keep, drop or split pairs, whose mates are in two files."`
	Interleaved bool     `xor:"pairing" help:"Keep, drop or split pairs, whose mates follow each other."`
	BothMates   bool     `help:"A pair matches only if both mates do (default: if either does)."`
	NoMateCheck bool     `help:"Pair records whatever their names."`
	Files       string   `placeholder:"LIST" help:"Also read the files named in LIST, one to a line."`
	Output      string   `short:"o" placeholder:"FILE" help:"Write to FILE, not to standard output, compressed as its name says."`
	Output2     string   `name:"output2" placeholder:"FILE" help:"Write second mates to FILE (default: after their first mates)."`
	Rest        string   `placeholder:"FILE" help:"Write the records that --keep or --drop leaves out to FILE."`
	Rest2       string   `name:"rest2" placeholder:"FILE" help:"Write their second mates to FILE (default: after their first mates)."`
	cli.SpoolFlags

	Collection string   `arg:"" help:"The collection's folder."`
	File       []string `arg:"" optional:"" help:"FASTA, FASTQ, BAM or bare sequences, plain or compressed (default: standard input)."`
}

func (f *flags) options(common stage.Common) (query.Options, error) {
	o := query.Options{
		Common: common, Collection: f.Collection, Shape: f.Shape, Kmers: f.Kmer,
		Errors: f.Errors, MinFraction: f.MinFraction, MinHits: f.MinHits,
		Sample: f.Sample, Positions: f.Positions, BothMates: f.BothMates, NoMateCheck: f.NoMateCheck,
	}
	switch {
	case f.Keep:
		o.Report = query.Keep
	case f.Drop:
		o.Report = query.Drop
	case f.Split != nil:
		o.Report, o.SplitDir = query.Split, *f.Split
		if f.Output != "" {
			return o, errors.New("--split writes only into its folder; leave -o out")
		}
	case f.Bed != nil && *f.Bed == "found":
		o.Report = query.FoundBED
	case f.Bed != nil:
		o.Report = query.MissingBED
	case f.QV:
		o.Report = query.QV
	case f.Profile:
		o.Report = query.Profile
	case f.PerKmer || len(f.Kmer) > 0:
		o.Report = query.PerKmer
	case f.Errors != nil || f.MinFraction != nil || f.MinHits != nil || f.Format == "long":
		o.Report = query.Samples
	}
	switch {
	case f.Format == "tsv":
	case o.Report != query.Samples && f.Format == "long":
		return o, errors.New("--format long lists samples, and takes no other report")
	case o.Report != query.Samples:
		return o, errors.New("--format raptor needs --errors, --min-fraction or --min-hits, and no other report")
	case f.Format == "long":
		o.Report = query.Long
	default:
		o.Report = query.Raptor
	}
	if f.Paired {
		o.Pairing = query.TwoFiles
	} else if f.Interleaved {
		o.Pairing = query.Interleaved
	}
	return o, nil
}
