package schedule

import (
	"context"
	"sync"
	"time"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
)

// headStart is how many items the job whose turn it is may queue whatever the budget.
const headStart = 4

// output keeps what jobs have made until its turn, when one goroutine writes it.
//
// All jobs share one budget. Once it is spent, what happens depends on who is
// slow. If it is the writer, jobs wait for it, since more output would end the
// run no sooner. If it is an earlier job, they overflow to the temporary file.
type output struct {
	*runner
	budget int64
	whole  []byte // the writer's: what one call of InTurn handed over

	mu       sync.Mutex
	queued   sync.Cond // the writer waits for an item
	written  sync.Cond // jobs wait for the writer
	finished sync.Cond // the dispatcher waits for fewer queues
	queues   []*queue  // of the jobs not yet written, in order
	running  int       // jobs
	held     int64
	closed   bool // no more jobs will come
}

// queue is the output of one job.
type queue struct {
	task  int
	items []item // the first stays until it is written
	ended bool
}

// item is bytes, in memory or on disk, and what to do with them in turn.
type item struct {
	bytes []byte
	disk  spill.Piece
	use   func([]byte) error
}

func newOutput(r *runner) *output {
	o := &output{runner: r, budget: r.Memory / 8}
	o.queued.L, o.written.L, o.finished.L = &o.mu, &o.mu, &o.mu
	context.AfterFunc(r.ctx, func() {
		o.mu.Lock()
		defer o.mu.Unlock()
		o.queued.Broadcast()
		o.written.Broadcast()
		o.finished.Broadcast()
	})
	return o
}

// behind reports whether the writer has more to do than it is doing.
func (o *output) behind() bool {
	return len(o.queues) > 0 && (o.queues[0].ended || len(o.queues[0].items) > 1)
}

// await waits, with the lock held, until ready or until the run fails.
func (o *output) await(change *sync.Cond, ready func() bool) error {
	if !ready() {
		defer func(start time.Time) { o.account.WaitedForTurn(time.Since(start)) }(time.Now())
	}
	for o.ctx.Err() == nil && !ready() {
		change.Wait()
	}
	return o.ctx.Err()
}

// open returns the queue of the next job. Workers may run far ahead of a slow
// job while their output is small. Behind a slow writer they run only a little
// ahead, and no more are hired, as they would only take memory.
func (o *output) open(task int) (*queue, error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	err := o.await(&o.finished, func() bool {
		jobs, crew := len(o.queues), o.crew
		if o.behind() {
			return jobs <= 2*crew.hired && (o.running < crew.hired || crew.hired == crew.size)
		}
		return jobs <= 2*crew.size || jobs <= 64*crew.size && o.held < min(o.budget/2, int64(crew.size)*4*bufferSize)
	})
	o.running++
	q := &queue{task: task}
	o.queues = append(o.queues, q)
	return q, err
}

// end tells that a job has queued all its output.
func (o *output) end(q *queue) {
	o.change(func() { q.ended, o.running = true, o.running-1 })
	o.finished.Signal()
}

// put queues data, which it takes from the caller.
func (o *output) put(q *queue, data []byte, use func([]byte) error) error {
	it := item{bytes: data, use: use}
	kept, err := o.reserve(q, int64(cap(data)))
	if err == nil && !kept {
		it.bytes = nil
		it.disk, err = o.Spill.Store(data)
		o.shelf.give(data)
	}
	if err != nil {
		return err
	}
	o.change(func() { q.items = append(q.items, it) })
	return nil
}

// reserve takes size bytes of the budget, or reports that they must go to disk.
func (o *output) reserve(q *queue, size int64) (kept bool, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	err = o.await(&o.written, func() bool {
		kept = size == 0 || o.held+size <= o.budget || q == o.queues[0] && len(q.items) < headStart
		return kept || !o.behind()
	})
	if kept {
		o.held += size
	}
	return kept, err
}

// change alters the queues, and wakes the writer if it has something to do.
func (o *output) change(alter func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if alter(); o.writable() {
		o.queued.Signal()
	}
}

func (o *output) writable() bool {
	if len(o.queues) == 0 {
		return o.closed
	}
	return o.queues[0].ended || len(o.queues[0].items) > 0
}

func (o *output) isTurnOf(q *queue) bool { return q == o.queues[0] && len(q.items) == 0 }

// hasTurn reports whether all that was queued before, by any job, is written.
func (o *output) hasTurn(q *queue) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.isTurnOf(q)
}

func (o *output) awaitTurn(q *queue) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.await(&o.written, func() bool { return o.isTurnOf(q) })
}

// write is the writer.
func (o *output) write() error {
	defer o.account.Serial("write")()
	for {
		q, it, err := o.next()
		switch {
		case err != nil || q == nil:
			return err
		case it.use == nil:
			o.Progress(int64(q.task+1), int64(o.tasks))
		default:
			if err := o.use(it); err != nil {
				return err
			}
		}
		o.remove(q, it)
	}
}

// next waits for the first queue to have an item, or to end, which gives the
// zero item. After the last queue it returns nil.
func (o *output) next() (q *queue, it item, err error) {
	o.mu.Lock()
	defer o.mu.Unlock()
	for o.ctx.Err() == nil && !o.writable() {
		o.queued.Wait()
	}
	if len(o.queues) > 0 {
		if q = o.queues[0]; len(q.items) > 0 {
			it = q.items[0]
		}
	}
	return q, it, o.ctx.Err()
}

func (o *output) use(it item) error {
	if it.disk.Len() > 0 {
		defer it.disk.Free()
		it.bytes = o.shelf.sized(it.disk.Len())
		if err := it.disk.Load(it.bytes, 0); err != nil {
			return err
		}
	}
	defer o.shelf.give(it.bytes)
	return it.use(it.bytes)
}

// remove drops what next has returned.
func (o *output) remove(q *queue, it item) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if it.use == nil {
		o.queues[0], o.queues = nil, o.queues[1:]
	} else {
		o.held -= int64(cap(it.bytes))
		q.items[0], q.items = item{}, q.items[1:]
	}
	if o.finished.Signal(); o.behind() {
		o.written.Signal() // there is room for one
	} else {
		o.written.Broadcast()
	}
}

// gather is the use of items that make up the parts of one call of InTurn.
func (o *output) gather(data []byte) error {
	o.whole = append(mem.Grow(o.whole, len(data)), data...)
	return nil
}

// cut returns what was gathered, as parts of the given sizes, valid until the next gather.
func (o *output) cut(sizes []int) [][]byte {
	parts, rest := make([][]byte, len(sizes)), o.whole
	for i, size := range sizes {
		parts[i], rest = rest[:size:size], rest[size:]
	}
	o.whole = o.whole[:0]
	return parts
}
