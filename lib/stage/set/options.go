package set

import (
	"fmt"
	"math"

	"obikmer/lib/stage"
)

// Input is a collection.
type Input struct {
	Path string

	// Name is the sample's name in Merge and Distance. If it is empty, samples
	// keep their names, and one without is named after the folder, less ".obk".
	Name string
}

// Operation is what Run does with its inputs.
type Operation string

// The operations.
const (
	Union     Operation = "union"     // the k-mers of any input
	Intersect Operation = "intersect" // those of every input
	Diff      Operation = "diff"      // those of the first input and no other
	Filter    Operation = "filter"    // some k-mers and samples of one input
	Merge     Operation = "merge"     // the k-mers of any input, with a count for each sample
)

// Counts says what count a k-mer gets from the samples that hold it.
type Counts string

// The rules for counts.
const (
	Sum     Counts = "sum"
	Min     Counts = "min"
	Max     Counts = "max"
	First   Counts = "first"   // what the first input that holds it has
	Samples Counts = "samples" // how many samples hold it
)

// Options configure Run. Each operation reads only the fields that name it,
// and a zero bound is no bound.
type Options struct {
	stage.Common
	Operation Operation

	// Counts is for Union, Intersect and Diff, which default to Sum, Min and First.
	Counts Counts

	// Subtract makes Diff take the others' counts from the first's, and keep
	// the k-mers that are left with some.
	Subtract bool

	// MinSamples and MaxSamples bound how many samples hold a k-mer of a Union.
	MinSamples, MaxSamples uint32

	// Filter first removes the counts outside MinCount to MaxCount, then keeps
	// the k-mers that all samples of In hold and none of Out, then keeps the
	// columns in Keep, in that order, if there are any.
	MinCount, MaxCount uint32
	In, Out, Keep      []string

	// Entropy, unless nil, is the threshold of Filter's result.
	Entropy *float64
}

func misuse(format string, args ...any) error {
	return stage.UsageError{Err: fmt.Errorf(format, args...)}
}

// normal checks the options against each other, fills in the defaults, and
// clears the fields of other operations.
func (o Options) normal(inputs int) (Options, error) {
	n := Options{Common: o.WithDefaults(), Operation: o.Operation, Counts: o.Counts}
	usual := First
	switch o.Operation {
	case Union:
		usual, n.MinSamples, n.MaxSamples = Sum, o.MinSamples, o.MaxSamples
	case Intersect:
		usual = Min
	case Diff:
		n.Subtract = o.Subtract
	case Filter:
		n.Counts, n.MinCount, n.MaxCount, n.Entropy = First, o.MinCount, o.MaxCount, o.Entropy
		n.In, n.Out, n.Keep = o.In, o.Out, o.Keep
	case Merge:
		n.Counts = First
	default:
		return n, misuse("there is no operation %q", o.Operation)
	}
	switch n.Counts {
	case "":
		n.Counts = usual
	case Sum, Min, Max, First, Samples:
	default:
		return n, misuse("--counts must be sum, min, max, first or samples, not %q", n.Counts)
	}
	switch {
	case inputs == 0:
		return n, misuse("name at least one collection")
	case n.Operation == Filter && inputs > 1:
		return n, misuse("filter reads one collection, not %d; merge them first", inputs)
	case n.Subtract && n.Counts != First:
		return n, misuse("--subtract decides the counts, so it cannot go with --counts %s", n.Counts)
	case n.MinSamples > upper(n.MaxSamples):
		return n, misuse("--min-samples %d is above --max-samples %d", n.MinSamples, n.MaxSamples)
	case n.MinCount > upper(n.MaxCount):
		return n, misuse("--min-count %d is above --max-count %d", n.MinCount, n.MaxCount)
	case n.Entropy != nil && !(*n.Entropy >= 0 && *n.Entropy <= 1):
		return n, misuse("--entropy must be from 0 to 1, not %v", *n.Entropy)
	}
	return n, nil
}

// upper returns an upper bound as a number to compare with.
func upper(bound uint32) uint32 {
	if bound == 0 {
		return math.MaxUint32
	}
	return bound
}
