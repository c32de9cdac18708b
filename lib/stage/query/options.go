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

	Long       // a row per sequence and sample that reaches the threshold
	FoundBED   // the merged spans of the k-mers that are found
	MissingBED // those of the k-mers that are absent
	QV         // a row per sequence: k-mers missing, and the error rate that they imply
	Split      // each record to the file of the sample with the most hits
)

// Pairing is how the inputs of Keep, Drop and Split hold read pairs.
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

	// One of these sets the threshold of Samples, Raptor, Long, Keep, Drop and
	// Split. With neither it is MinHits, or else one k-mer.
	Errors      *int
	MinFraction *float64

	Pairing     Pairing
	BothMates   bool      // a pair matches if both mates do, not if either does
	SecondMates io.Writer // nil: each follows its first mate in the output

	MinHits   *int   // the least threshold; not with Errors
	Sample    string // "": all; else answer as if the collection held only this one
	Positions bool   // PerKmer rows start with the sequence and the offset
	SplitDir  string // the folder that Split makes; it must be absent or empty

	// Rest takes the records that Keep or Drop leaves out, and RestSecondMates
	// their second mates. Where there are mates or a Rest, each writer is called
	// from a goroutine of its own, and its method Finish() error, if it has one,
	// after its last write.
	Rest, RestSecondMates io.Writer

	NoMateCheck bool // pair records whatever their names, and even with their copies
}

func (o *Options) filters() bool { return o.Report == Keep || o.Report == Drop }

func (o *Options) writesRecords() bool { return o.filters() || o.Report == Split }

func (o *Options) listsSamples() bool {
	return o.Report == Samples || o.Report == Raptor || o.Report == Long
}

// routes reports whether a record's place depends on more than its own verdict,
// or there are several places.
func (o *Options) routes() bool { return o.Pairing != Unpaired || o.Rest != nil || o.Report == Split }

func (o *Options) validate(inputs int) error {
	threshold := o.Errors != nil || o.MinFraction != nil || o.MinHits != nil
	switch {
	case o.Report > Split || o.Pairing > Interleaved:
		return errors.New("unknown report or pairing")
	case o.Errors != nil && o.MinFraction != nil:
		return errors.New("--errors and --min-fraction each set the threshold; give one")
	case o.Errors != nil && o.MinHits != nil:
		return errors.New("--errors and --min-hits each set the threshold; give one")
	case o.Errors != nil && *o.Errors < 0:
		return fmt.Errorf("--errors must be 0 or more, not %d", *o.Errors)
	case o.MinFraction != nil && !(*o.MinFraction >= 0 && *o.MinFraction <= 1):
		return fmt.Errorf("--min-fraction must be from 0 to 1, not %v", *o.MinFraction)
	case o.MinHits != nil && *o.MinHits < 1:
		return fmt.Errorf("--min-hits must be 1 or more, not %d", *o.MinHits)
	case len(o.Kmers) > 0 && (inputs > 0 || o.Shape != "" || o.Report != PerKmer || threshold || o.Positions):
		return errors.New("--kmer looks up only the k-mers given; it takes no file, --shape, --positions, threshold or other report")
	case threshold && !o.listsSamples() && !o.writesRecords():
		return errors.New("--per-kmer, --profile, --bed and --qv have no threshold; leave --errors, --min-fraction and --min-hits out")
	case o.Positions && o.Report != PerKmer:
		return errors.New("--positions needs --per-kmer")
	case (o.Report == Split) != (o.SplitDir != ""):
		return errors.New("--split needs the name of a folder, and no other report")
	}
	return o.validateRecords(inputs)
}

// validateRecords checks how records are paired and where they go.
func (o *Options) validateRecords(inputs int) error {
	switch {
	case o.Pairing != Unpaired && !o.writesRecords():
		return errors.New("--paired and --interleaved need --keep or --drop, or --split")
	case o.Pairing == Unpaired && (o.BothMates || o.SecondMates != nil || o.RestSecondMates != nil):
		return errors.New("--both-mates, --output2 and --rest2 need --paired or --interleaved")
	case !o.filters() && (o.SecondMates != nil || o.Rest != nil):
		return errors.New("--output2 and --rest need --keep or --drop")
	case o.RestSecondMates != nil && o.Rest == nil:
		return errors.New("--rest2 takes second mates; give --rest for the first")
	case o.Pairing == TwoFiles && inputs != 2:
		return fmt.Errorf("--paired needs two files, not %d; for pairs in one file use --interleaved", inputs)
	}
	return nil
}
