// Package fifo keeps a program that reads several pipes from hanging.
//
// One writer may fill them in step, and open them in any order. It stops as soon
// as one of them is full, so a reader that waits for another would wait for ever.
// A reader that takes its inputs in any order uses Queues, and one that does not
// uses Drain.
package fifo

import (
	"io/fs"
	"iter"
	"os"
	"sync/atomic"

	"golang.org/x/sys/unix"

	"obikmer/lib/internal/contract"
)

// StdinName is the name of the input that is standard input.
const StdinName = "standard input"

const (
	pipeMemory   = 1 << 20 // for the buffers of an open pipe
	fewestPipes  = 8       // that may be open at once, whatever the limits
	reservedOpen = 32      // files that the rest of the program may hold open
)

// Is reports whether a file of this mode can be read only once, as it is written.
func Is(mode fs.FileMode) bool { return mode&(fs.ModeNamedPipe|fs.ModeSocket) != 0 }

// sortOut returns the indexes of the pipes and of the other inputs. A pipe that
// has no other to wait for counts among the others.
func sortOut(in []contract.Input) (pipes, others []int) {
	var all []int
	for i, input := range in {
		info, err := os.Stat(input.Name)
		if input.Name == StdinName {
			info, err = os.Stdin.Stat()
		}
		if all = append(all, i); err == nil && Is(info.Mode()) {
			pipes = append(pipes, i)
		} else {
			others = append(others, i)
		}
	}
	if len(pipes) < 2 {
		return nil, all
	}
	return pipes, others
}

// mostOpen returns how many pipes may be open at once.
func mostOpen(memory int64) int {
	most := uint64(memory / 4 / pipeMemory)
	var files unix.Rlimit
	if unix.Getrlimit(unix.RLIMIT_NOFILE, &files) == nil {
		// A pipe named /dev/fd/N is open twice.
		most = min(most, (max(files.Cur, reservedOpen)-reservedOpen)/2)
	}
	return int(max(most, fewestPipes))
}

// Queues deals the indexes of the inputs to goroutines, one to each queue. Up to
// the given number of them share the files, and each pipe has one of its own.
func Queues(in []contract.Input, readers int, memory int64) []iter.Seq[int] {
	pipes, others := sortOut(in)
	return append(share(others, readers), share(pipes, mostOpen(memory))...)
}

// share returns up to n queues that between them yield each index once, in order.
func share(indexes []int, n int) []iter.Seq[int] {
	var taken atomic.Int64
	queues := make([]iter.Seq[int], min(n, len(indexes)))
	for i := range queues {
		queues[i] = func(yield func(int) bool) {
			for {
				next := int(taken.Add(1) - 1)
				if next >= len(indexes) || !yield(indexes[next]) {
					return
				}
			}
		}
	}
	return queues
}
