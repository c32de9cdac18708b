// Package feed holds what the parallel readers share: feeders, which each read
// inputs one after the other and send blocks of them to workers.
package feed

import (
	"context"
	"fmt"
	"iter"
	"os"
	"sync/atomic"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/sys/usage"
)

const (
	// MaxFiles is the most inputs, other than pipes, that are open at once.
	MaxFiles = 16

	feederMemory = 32 << 20 // allowed for a decompressor's window
)

// RefuseFolders tells of an input that is a folder before any other is read.
func RefuseFolders(in []contract.Input) error {
	for _, input := range in {
		if info, err := os.Stat(input.Name); err == nil && info.IsDir() {
			return fmt.Errorf("%s: this is a directory; name the files in it", input.Name)
		}
	}
	return nil
}

// Readers returns how many files are worth reading at the same time.
func Readers(c contract.Common) int {
	return min(c.Threads, MaxFiles, int(max(1, c.Memory/feederMemory)))
}

// InOrder returns one queue of all n inputs.
func InOrder(n int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := 0; i < n && yield(i); i++ {
		}
	}
}

// Start starts a goroutine for each of the queues, of which there must be some.
// It closes out when all have succeeded, and calls fail for each that has not.
func Start[T any](ctx context.Context, queues []iter.Seq[int], out chan T, fail context.CancelCauseFunc, feed func(context.Context, iter.Seq[int]) error) {
	var finished atomic.Int64
	for _, queue := range queues {
		go func() {
			var err error
			defer func() {
				if err != nil {
					fail(err)
				} else if int(finished.Add(1)) == len(queues) {
					close(out)
				}
			}()
			defer guard.Recover(&err)
			defer usage.From(ctx).Serial("read")()
			err = feed(ctx, queue)
		}()
	}
}

// Await waits for done to be closed. A nil channel is nothing to wait for.
func Await(ctx context.Context, done <-chan struct{}) error {
	if done == nil {
		return nil
	}
	select {
	case <-done:
		return nil
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}
