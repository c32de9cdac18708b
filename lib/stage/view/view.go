// Package view turns any stream or collection into text, KFF or a report.
//
// Memory: one partition's table of k-mers per worker, in several passes if it
// does not fit. A sorted dump and KFF go through a temporary file past half the
// limit. Records and FASTA hold one sequence.
package view

import (
	"context"
	"fmt"
	"io"

	"obikmer/lib/stage"
)

// Options say what to write.
type Options struct {
	stage.Common

	// Command is a subcommand of obk-view: "info", "check", "records", "fasta",
	// "dump", "histo", "genome", "entropy", "kff" or "report".
	Command string

	JSON bool // info, genome

	From  uint64  // records, fasta: the first to write, counted from 0
	Limit *uint64 // records, fasta: the most to write; nil for all

	Sorted bool // dump

	Unfiltered bool // histo: the spectrum from before the count bounds
	BySamples  bool // histo
	PlotWidth  int  // histo: draw bars in lines of this many characters; 0 for numbers

	EntropyWord int // entropy: the largest word size; 0 for the default

	EmptyBins bool   // histo: also print the counts that no k-mer has
	Ploidy    int    // genome, histo with PlotWidth, report: 1 or 2; 0 if unknown
	K         int    // genome: the k of a histogram file; 0 for 31
	Version   string // report: of the program
}

// Run writes one view of in, which is a stream, a collection's folder as
// stage.File opens it, for "genome" also a histogram file, or for "entropy" a
// list of k-mers.
func Run(ctx context.Context, in stage.Input, out io.Writer, o Options) (stage.Summary, error) {
	o.Common = o.WithDefaults()
	if o.Ploidy < 0 || o.Ploidy > 2 {
		return stage.Summary{}, stage.UsageError{Err: fmt.Errorf("--ploidy must be 1 or 2, not %d", o.Ploidy)}
	}
	switch o.Command {
	case "entropy":
		return stage.Summary{}, writeEntropy(ctx, in, out, o)
	case "genome":
		return writeGenome(ctx, in, out, o)
	}
	command, ok := commands[o.Command]
	if !ok {
		return stage.Summary{}, stage.UsageError{Err: fmt.Errorf("%q is not a command of obk-view", o.Command)}
	}
	s, err := open(in, o.Common)
	if err != nil {
		return stage.Summary{}, err
	}
	defer s.close()
	err = command(ctx, s, out, o)
	return s.summary, err
}

var commands = map[string]func(ctx context.Context, s *source, out io.Writer, o Options) error{
	"info":    writeInfo,
	"check":   check,
	"records": writeRecords,
	"fasta":   writeFasta,
	"dump":    writeDump,
	"histo":   writeHisto,
	"kff":     writeKFF,
	"report":  writeReport,
}
