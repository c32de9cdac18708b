// Package stage holds the types that every program's Run function shares.
// Each program is a package below this one.
package stage

import "obikmer/lib/internal/contract"

type (
	// Input is a file or pipe that a stage opens when it needs it, at most once.
	// Name is as messages show it. When Open returns an *os.File that is a
	// regular file, the stage may seek.
	Input = contract.Input

	// Range is the partitions from First to Last, both included.
	Range = contract.Range

	// Compression is how the blocks of a stream are stored.
	Compression = contract.Compression

	// Common is the options that all stages take: Threads, Memory, Tmp,
	// Partitions and Compress, as obk(7) describes their flags, and the
	// functions Warn and Progress. The zero value is usable.
	Common = contract.Common

	// UsageError is a fault in the options rather than in the data or the system.
	// Programs exit with status 2 on it.
	UsageError = contract.UsageError

	// Stats is what one stage took in and gave out, with the fields of a
	// stream's trailer. None depends on threads, memory, processor or input order.
	Stats = contract.Stats

	// Bin says how many distinct Kmers have one Count.
	Bin = contract.Bin

	// Summary is the outcome of a run that succeeded: a Line for standard error,
	// and the Stats of all Stages so far.
	Summary = contract.Summary
)

// The values are those of a block header's codec field.
const (
	Uncompressed = contract.Uncompressed
	Gzip         = contract.Gzip
	Zstd         = contract.Zstd
)

// File returns the input that reads the file at path.
func File(path string) Input { return contract.File(path) }
