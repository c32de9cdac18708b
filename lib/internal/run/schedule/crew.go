package schedule

import (
	"cmp"
	"context"
	"runtime/debug"
	"slices"
	"time"

	"obikmer/lib/internal/contract"
	"obikmer/lib/internal/sys/usage"
	"obikmer/lib/internal/wire/frame"
	"obikmer/lib/internal/wire/record"
)

// minShare limits the workers when memory is short.
const minShare = 12 << 20

// Workers returns the most workers that a run has, and the least bytes of each.
func Workers(c contract.Common) (workers int, share int64) {
	c = c.WithDefaults()
	total := c.Memory / 4 * 3
	workers = int(max(1, min(int64(c.Threads), total/minShare)))
	return workers, total / int64(workers)
}

// slot is a worker, the buffers that it keeps from job to job, and the bytes
// that are set aside for them.
type slot struct {
	reserved int64
	worker   Worker
	sink     Sink
	opener   *frame.Opener
	batch    *record.Batch
	loaded   []byte // input that was on disk
}

// crew admits jobs by bytes. A slot is made when a job finds none idle and the
// memory has room, and it grows with its jobs, so large partitions have few
// workers from the start and each keeps its buffers. Slots are dismissed only
// when the size of the jobs changes so much that their memory is needed.
//
// Only the dispatcher calls take; workers send their slots to returned.
type crew struct {
	threads, size int
	total, free   int64
	account       *usage.Account

	hired    int
	idle     []*slot // the last to come back is last
	returned chan *slot
	recent   []int64 // the grants of the last jobs
}

func newCrew(c contract.Common, account *usage.Account) *crew {
	size, share := Workers(c)
	total := int64(size) * share
	return &crew{threads: c.Threads, size: size, total: total, free: total, account: account, returned: make(chan *slot, size)}
}

// atOnce returns how many jobs of need bytes can run together.
func (c *crew) atOnce(need int64) int { return int(max(1, min(int64(c.size), c.total/max(1, need)))) }

// take waits for a slot of need bytes, or of all there are.
func (c *crew) take(ctx context.Context, need int64) (*slot, error) {
	// An equal share of the memory leaves room for jobs that are a little larger.
	grant := c.total / int64(c.atOnce(need))
	c.recent = append(c.recent[max(0, len(c.recent)-2*c.size-8):], grant)
	for {
		for len(c.returned) > 0 {
			c.idle = append(c.idle, <-c.returned)
		}
		if s := c.find(min(need, grant), grant); s != nil {
			c.account.Workers(c.hired - len(c.idle))
			return s, nil
		}
		start, unused := time.Now(), c.threads-c.hired+len(c.idle)
		select {
		case s := <-c.returned:
			c.idle = append(c.idle, s)
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		c.account.WaitedForMemory(time.Duration(unused) * time.Since(start))
	}
}

// find returns a slot of need bytes or more, or nil if a job must end first.
func (c *crew) find(need, grant int64) *slot {
	usual := slices.Max(c.recent)
	if i := slices.IndexFunc(c.idle, func(s *slot) bool { return c.outsized(s, usual) }); i >= 0 {
		c.dismiss(i, i+1)
	}
	for i, s := range slices.Backward(c.idle) {
		if s.reserved >= need {
			c.idle = slices.Delete(c.idle, i, i+1)
			return s
		}
	}
	if len(c.idle) > 0 {
		return c.enlarge(need, grant)
	}
	if c.hired == c.size || c.free < usual {
		return nil
	}
	c.hired, c.free = c.hired+1, c.free-grant
	return &slot{reserved: grant}
}

// outsized reports whether a slot keeps out a worker with memory that no recent job has needed.
func (c *crew) outsized(s *slot, usual int64) bool {
	return c.hired < c.size && c.free < usual && s.reserved > usual && c.free+s.reserved >= 2*usual
}

// enlarge gives the largest idle slot the free memory, and if need be that of other idle ones.
func (c *crew) enlarge(need, grant int64) *slot {
	slices.SortStableFunc(c.idle, func(a, b *slot) int { return cmp.Compare(b.reserved, a.reserved) })
	s, room, used := c.idle[0], c.free, 0
	for ; room < need || used == 0; used++ {
		if used == len(c.idle) {
			return nil
		}
		room += c.idle[used].reserved
	}
	c.dismiss(1, used)
	c.idle = slices.Delete(c.idle, 0, 1)
	s.reserved = min(room, grant)
	c.free = room - s.reserved
	return s
}

// dismiss frees some idle slots. Their pages must be back with the system
// before another worker fills new ones, which the collector alone does not ensure.
func (c *crew) dismiss(first, end int) {
	if first == end {
		return
	}
	for _, s := range c.idle[first:end] {
		c.hired, c.free = c.hired-1, c.free+s.reserved
		s.sink.close()
		*s = slot{}
	}
	c.idle = slices.Delete(c.idle, first, end)
	debug.FreeOSMemory()
}
