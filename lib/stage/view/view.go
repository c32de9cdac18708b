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
	// "dump", "histo", "entropy", "kff" or "report".
	Command string

	JSON bool // info

	From  uint64  // records, fasta: the first to write, counted from 0
	Limit *uint64 // records, fasta: the most to write; nil for all

	Sorted bool // dump

	Unfiltered bool // histo: the spectrum from before the count bounds
	BySamples  bool // histo
	PlotWidth  int  // histo: draw bars in lines of this many characters; 0 for numbers

	EntropyWord int // entropy: the largest word size; 0 for the default
}

// Run writes one view of in, which is a stream, a collection's folder as
// stage.File opens it, or for "entropy" a list of k-mers.
func Run(ctx context.Context, in stage.Input, out io.Writer, o Options) (stage.Summary, error) {
	o.Common = o.WithDefaults()
	if o.Command == "entropy" {
		return stage.Summary{}, writeEntropy(ctx, in, out, o)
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
