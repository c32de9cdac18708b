package query

import (
	"context"
	"fmt"
	"io"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"obikmer/lib/internal/input/fifo"
	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/sys/usage"
	"obikmer/lib/stage"
)

// destination takes reads in input order, each alone or with its mate.
type destination interface {
	put(ctx context.Context, mates []read, t *totals) error
	// finish follows the last put of a run that succeeded.
	finish(ctx context.Context) error
	// close follows every run.
	close()
}

// route answers for each file of mates as for single reads, and sends each read
// or pair where the answers say.
func (j *job) route(ctx context.Context, in []stage.Input, out io.Writer) (t totals, err error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var to destination
	if j.Report != Split {
		to = j.newOutlets(ctx, out, fail)
	} else if to, err = j.newSplitter(); err != nil {
		return t, err
	}
	defer to.close()

	sides := [][]stage.Input{in}
	if j.Pairing == TwoFiles {
		both, stop := fifo.Drain(ctx, in, j.Common)
		defer stop()
		sides = [][]stage.Input{both[:1], both[1:]}
	}
	group, reading := errgroup.WithContext(ctx)
	queues, seen := make([]*readQueue, len(sides)), make([]totals, len(sides))
	var progress [2]struct{ done, total atomic.Int64 }
	for i, in := range sides {
		queues[i] = newReadQueue(in)
		side := *j
		side.Progress = func(done, total int64) {
			progress[i].done.Store(done)
			progress[i].total.Store(total)
			j.Progress(progress[0].done.Load()+progress[1].done.Load(), progress[0].total.Load()+progress[1].total.Load())
		}
		group.Go(guard.Func(func() (err error) {
			if seen[i], err = side.answerSequences(reading, in, queues[i]); err == nil {
				close(queues[i].outputs)
			}
			return err
		}))
	}
	group.Go(guard.Func(func() error {
		defer usage.From(ctx).Serial("route")()
		if j.Pairing == Unpaired {
			return routeSingles(reading, queues[0], to, &t)
		}
		return j.routePairs(reading, queues[0], queues[len(queues)-1], to, &t)
	}))
	if err := group.Wait(); err != nil {
		fail(err)
		return t, err
	}
	for _, side := range seen {
		t.add(side)
	}
	return t, to.finish(ctx)
}

func routeSingles(ctx context.Context, reads *readQueue, to destination, t *totals) error {
	single := make([]read, 1)
	for {
		err := reads.next(ctx, &single[0])
		if err == io.EOF {
			return nil
		}
		if err == nil {
			err = to.put(ctx, single, t)
		}
		if err != nil {
			return err
		}
	}
}

func (j *job) routePairs(ctx context.Context, firsts, seconds *readQueue, to destination, t *totals) error {
	pair := make([]read, 2)
	a, b := &pair[0], &pair[1]
	check := mateCheck{off: j.NoMateCheck, mayBeCopies: firsts != seconds}
	for {
		errA := firsts.next(ctx, a)
		if firsts == seconds && firsts.spent() {
			a.detach()
		}
		errB := seconds.next(ctx, b)
		switch {
		case errA != nil && errA != io.EOF:
			return errA
		case errB != nil && errB != io.EOF:
			return errB
		case errA != nil && errB != nil:
			return check.end(a, b)
		case errA != nil:
			return fmt.Errorf("mates are out of step: %s has no mate, as %s ends first", b, firsts.in[0].Name)
		case errB != nil && firsts != seconds:
			return fmt.Errorf("mates are out of step: %s has no mate, as %s ends first", a, seconds.in[0].Name)
		case errB != nil || a.input != b.input:
			return fmt.Errorf("mates are out of step: %s is the last and has no mate", a)
		}
		if err := check.next(a, b); err != nil {
			return err
		}
		if err := to.put(ctx, pair, t); err != nil {
			return err
		}
	}
}

// eitherOrBoth joins what holds for each of two mates, as BothMates says.
func (j *job) eitherOrBoth(a, b bool) bool { return a && b || !j.BothMates && (a || b) }
