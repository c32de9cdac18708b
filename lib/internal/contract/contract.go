// Package contract holds what every stage is given and gives back. Package
// stage exports these types under the same names, so their fields and methods
// are public.
package contract

import (
	"fmt"
	"io"
	"os"
	"runtime"

	"obikmer/lib/internal/sys/mem"
)

// Input is a file or pipe that a stage opens when it needs it, at most once.
// When Open returns an *os.File that is a regular file, the stage may seek.
type Input struct {
	Name string // as messages show it
	Open func() (io.ReadCloser, error)
}

// File returns the input that reads the file at path.
func File(path string) Input {
	return Input{Name: path, Open: func() (io.ReadCloser, error) { return os.Open(path) }}
}

// Range is the partitions from First to Last, both included.
type Range struct{ First, Last int }

// Contains reports whether the partition is in the range.
func (r Range) Contains(partition int) bool { return r.First <= partition && partition <= r.Last }

// String returns the range as --partitions takes it.
func (r Range) String() string {
	if r.First == r.Last {
		return fmt.Sprint(r.First)
	}
	return fmt.Sprintf("%d-%d", r.First, r.Last)
}

// Narrow returns the partitions that --partitions asks of all those that name
// covers: want, or all if want is nil.
func Narrow(name string, all Range, want *Range) (Range, error) {
	switch {
	case want == nil:
		return all, nil
	case want.First > want.Last || !all.Contains(want.First) || !all.Contains(want.Last):
		return all, UsageError{Err: fmt.Errorf("%s covers partitions %v, not %v", name, all, *want)}
	}
	return *want, nil
}

// Compression is how the blocks of a stream are stored.
type Compression uint8

// The values are those of a block header's codec field.
const (
	Uncompressed Compression = iota
	Gzip
	Zstd
)

// Common is the options that all stages take. The zero value is usable.
type Common struct {
	Threads    int         // 0: as many as the process may run
	Memory     int64       // bytes; 0: 1 GiB, or more with many threads
	Tmp        string      // folder for spills; "": the system's
	Partitions *Range      // nil: all that the input covers
	Compress   Compression // of the output stream

	// Warn receives warnings, and Progress the work done so far out of a total
	// (0 if unknown). The unit is partitions if the total is from 1 to 2^14, and
	// otherwise bytes. Any goroutine may call them.
	Warn     func(message string)
	Progress func(done, total int64)
}

// WithDefaults returns c with every zero field but Partitions filled in.
func (c Common) WithDefaults() Common {
	if c.Threads <= 0 {
		c.Threads = runtime.GOMAXPROCS(0)
	}
	if c.Memory <= 0 {
		c.Memory = DefaultMemory(c.Threads)
	}
	if c.Tmp == "" {
		c.Tmp = os.TempDir()
	}
	if c.Warn == nil {
		c.Warn = func(string) {}
	}
	if c.Progress == nil {
		c.Progress = func(int64, int64) {}
	}
	return c
}

// DefaultMemory returns the bytes of a stage that was given no limit. They grow
// with the threads, as long as the six stages of a pipe fit what is allowed.
func DefaultMemory(threads int) int64 { return defaultMemory(threads, mem.Allowed()) }

func defaultMemory(threads int, allowed int64) int64 {
	const least, perThread = 1 << 30, 256 << 20
	return max(least, min(int64(threads)*perThread, allowed/6>>20<<20))
}

// UsageError is a fault in the options rather than in the data or the system.
// Programs exit with status 2 on it.
type UsageError struct{ Err error }

func (e UsageError) Error() string { return e.Err.Error() }
func (e UsageError) Unwrap() error { return e.Err }
