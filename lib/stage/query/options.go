package query

import (
	"errors"
	"fmt"
	"io"

	"obikmer/lib/stage"
)

// Report is what a query writes. obk-query(1) describes each form.
type Report uint8

// The reports.
const (
	Totals  Report = iota // a row per sequence: k-mers, k-mers found, mean count
	PerKmer               // a row per k-mer
	Profile               // a row per sequence: the count at each position
	Samples               // a row per sequence: the samples that reach its threshold
	Raptor                // the same samples, as Raptor lists its bins
	Keep                  // the records for which some sample reaches the threshold
	Drop                  // the other records
)

// Pairing is how the inputs of Keep and Drop hold read pairs.
type Pairing uint8

// The pairings.
const (
	Unpaired    Pairing = iota
	TwoFiles            // the nth records of two inputs are mates
	Interleaved         // each record is followed by its mate
)

// Options say what to look up, where, and what to report.
type Options struct {
	stage.Common
	Collection string // its folder
	Report     Report
	Shape      string   // "": the collection's
	Kmers      []string // looked up in place of any input; the report is PerKmer

	// One of these sets the threshold of Samples, Raptor, Keep and Drop.
	// With neither it is one k-mer.
	Errors      *int
	MinFraction *float64

	Pairing     Pairing
	BothMates   bool      // a pair matches if both mates do, not if either does
	SecondMates io.Writer // nil: each follows its first mate in the output
}

func (o *Options) filters() bool { return o.Report == Keep || o.Report == Drop }

func (o *Options) validate(inputs int) error {
	threshold := o.Errors != nil || o.MinFraction != nil
	switch {
	case o.Report > Drop || o.Pairing > Interleaved:
		return errors.New("unknown report or pairing")
	case o.Errors != nil && o.MinFraction != nil:
		return errors.New("--errors and --min-fraction each set the threshold; give one")
	case o.Errors != nil && *o.Errors < 0:
		return fmt.Errorf("--errors must be 0 or more, not %d", *o.Errors)
	case o.MinFraction != nil && !(*o.MinFraction >= 0 && *o.MinFraction <= 1):
		return fmt.Errorf("--min-fraction must be from 0 to 1, not %v", *o.MinFraction)
	case len(o.Kmers) > 0 && (inputs > 0 || o.Shape != "" || o.Report != PerKmer || threshold):
		return errors.New("--kmer looks up only the k-mers given; it takes no file, --shape, threshold or other report")
	case threshold && o.Report < Samples:
		return errors.New("--per-kmer and --profile have no threshold; leave --errors and --min-fraction out")
	case o.Pairing != Unpaired && !o.filters():
		return errors.New("--paired and --interleaved need --keep or --drop")
	case o.Pairing == Unpaired && (o.BothMates || o.SecondMates != nil):
		return errors.New("--both-mates and --output2 need --paired or --interleaved")
	case o.Pairing == TwoFiles && inputs != 2:
		return fmt.Errorf("--paired needs two files, not %d; for pairs in one file use --interleaved", inputs)
	}
	return nil
}
