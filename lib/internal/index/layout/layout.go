// Package layout says what a layout must do: build, search and list one
// partition of a collection. A layout knows segments of bytes, and nothing of
// files or checksums. Packages refs, compact and fingerprint are the layouts.
//
// Loading a partition checks its sizes but not its content, which would cost a
// pass over it. Content that contradicts itself makes an index fall out of
// range, or panics with ErrContent: the caller turns either into an error.
package layout

import (
	"errors"

	"obikmer/lib/internal/dna/scan"
	"obikmer/lib/internal/wire/record"
)

// MaxKmers is the most k-mers that one partition holds.
const MaxKmers = 1<<31 - 1

var (
	// ErrContent is the panic for faults in content that no index check would meet.
	ErrContent = errors.New("its content does not match its sizes")

	// ErrSize is a segment that is not as long as its head and the index say.
	ErrSize = errors.New("a segment's size does not match its content")
)

// Reader is a layout that can be read.
type Reader interface {
	// Files lists the files that it has, but for those of rows.
	Files() []File

	// NewIndex returns an index that has no partition loaded.
	NewIndex() Index

	// List returns what fills a batch with the next sequences of a partition
	// that has k-mers, all of it verified, until it leaves the batch empty.
	List(s *Stored) (next func(*Batch), err error)
}

// Layout is one that can be written too.
type Layout interface {
	Reader

	// Need returns the most bytes that building a partition takes: if all its
	// k-mers have one minimizer, and otherwise.
	Need(kmers, unitigs int64) (worst, usual int64)

	NewBuilder() Builder
}

// Builder builds one partition after another, reusing its memory.
type Builder interface {
	// Reset starts a partition of the given size, at most MaxKmers.
	Reset(partition, kmers, unitigs int)

	// Add adds one record or more of a unitigs stream, with their values, none of them 0.
	Add(batch *record.Batch, values []uint32)

	// Build appends the partition, which has k-mers, to the segments of s, and
	// sets its sequences. If some minimizer is so common that the usual need is
	// passed, it first asks fit about the extra bytes.
	Build(s *Stored, fit func(extra int64) error) error
}

// Index holds what searching needs of each partition.
type Index interface {
	// Load readies a partition. It is called once for each, before any search meets it.
	Load(partition int, s *Stored) error

	// NewSearcher returns what answers queries. Each goroutine needs its own.
	NewSearcher() Searcher
}

// Searcher looks runs up.
type Searcher interface {
	// Search sets the value of every k-mer of the runs that is present. All must be 0 beforehand.
	Search(q *Query)
}

// Slack is how many bytes past the bases of a query are loaded.
const Slack = 32

// Query is runs of consecutive k-mers, each run with one minimizer.
type Query struct {
	Bases []byte // packed, and followed by Slack
	Runs  []scan.Run

	// The value of a run's first k-mer goes to Values[Start>>Spacing], and the
	// others follow it. The kernels do not check that there is room.
	Values  []uint32
	Spacing uint64

	// Cold says that the partitions may have pages that are not verified yet.
	Cold bool
}
