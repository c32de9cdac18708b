package graph

import (
	"io"
	"math/bits"
	"sync"

	"obikmer/lib/internal/run/spill"
	"obikmer/lib/internal/sys/mem"
)

// slack is the bytes after an item that may be read or written with it, so that
// most are moved by a fixed number of words.
const slack = 32

// copyShort is copy for what is seldom longer than slack. Slack must follow both.
func copyShort(dst, src []byte) {
	from, to := (*[slack]byte)(src[:slack]), (*[slack]byte)(dst)
	*(*[16]byte)(to[:16]) = [16]byte(from[:16]) // in halves, or the compiler calls memmove
	*(*[16]byte)(to[16:]) = [16]byte(from[16:])
	if len(src) > slack {
		copy(dst, src)
	}
}

// buckets are lists of items that all workers add to, in no set order.
type buckets struct {
	lists []bucket
	tray  int // the bytes that a dealer gathers for a bucket

	mu   sync.Mutex
	idle []*dealer
}

type bucket struct {
	mu    sync.Mutex
	tape  *spill.Tape
	items int64
}

// newBuckets returns n buckets that keep about budget bytes in memory, and
// whose dealers take a quarter as much.
func newBuckets(file *spill.File, n int, budget int64, dealers int) *buckets {
	b := &buckets{lists: make([]bucket, n), tray: int(max(128, min(1<<10, budget/4/int64(n*dealers)))) &^ 63}
	pool := spill.NewPool(file, budget, n)
	for i := range b.lists {
		b.lists[i].tape = pool.NewTape()
	}
	return b
}

// bucketBits returns the bits of the least power of two that is at least n, within bounds.
func bucketBits(n, least, most int64) int { return bits.Len64(uint64(max(2, least, min(n, most)) - 1)) }

// size returns what a bucket holds. Nothing may be adding to it.
func (b *buckets) size(i int) (items, bytes int64) { return b.lists[i].items, b.lists[i].tape.Len() }

func (b *buckets) bytes() (total int64) {
	for i := range b.lists {
		total += b.lists[i].tape.Len()
	}
	return total
}

// load returns the items of a bucket, followed by slack, in buf's memory.
func (b *buckets) load(i int, buf []byte) ([]byte, error) {
	tape := b.lists[i].tape
	buf = mem.Resize(buf, int(tape.Len())+slack)[:tape.Len()]
	_, err := io.ReadFull(tape.NewReader(), buf)
	return buf, err
}

// empty frees a bucket's memory and disk.
func (b *buckets) empty(i int) {
	b.lists[i].tape.Reset()
	b.lists[i].items = 0
}

// dealer gathers one worker's items, so that it seldom takes a bucket's lock.
type dealer struct {
	*buckets
	memory []byte
	trays  []tray
	err    error

	large    []byte // an item that no tray can hold
	largeFor int    // its bucket
}

type tray struct{ bytes, items uint16 }

// stride is the distance between trays. It is no power of two, so that they spread over the cache.
func (b *buckets) stride() int { return b.tray + 2*slack }

// hire lends a dealer. It outlives the job, as workers may not hold results.
func (b *buckets) hire() *dealer {
	b.mu.Lock()
	defer b.mu.Unlock()
	if n := len(b.idle); n > 0 {
		d := b.idle[n-1]
		b.idle = b.idle[:n-1]
		return d
	}
	return &dealer{buckets: b, memory: mem.Resize[byte](nil, len(b.lists)*b.stride()), trays: make([]tray, len(b.lists))}
}

// dismiss gives the dealer back, and returns its failure to write, if any.
func (d *dealer) dismiss() error {
	d.writeLarge()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.idle = append(d.idle, d)
	return d.err
}

// room returns the next size bytes of a bucket and slack, to be filled before the next call.
func (d *dealer) room(i, size int) []byte {
	t := &d.trays[i]
	if int(t.bytes)+size > d.tray {
		if d.emptyTray(i); size > d.tray {
			d.writeLarge()
			d.large, d.largeFor = mem.Resize(d.large, size+slack), i
			return d.large
		}
	}
	start := i*d.stride() + int(t.bytes)
	t.bytes, t.items = t.bytes+uint16(size), t.items+1
	mem.Prefetch(d.memory, uint64(start+size+slack), uint64(start+size+slack+64)) // for the bucket's next item
	return d.memory[start : start+size+slack]
}

// slip is a short item with its bucket.
type slip struct {
	bytes        [slack - 4]byte
	bucket, size uint16
}

// putAll is room for many items, in a loop that has no call.
func (d *dealer) putAll(slips []slip) {
	for slips = d.putUntilFull(slips); len(slips) > 0; slips = d.putUntilFull(slips) {
		d.emptyTray(int(slips[0].bucket))
	}
}

// putUntilFull returns the slips from the first whose tray has no room.
func (d *dealer) putUntilFull(slips []slip) []slip {
	trays, memory, stride, most := d.trays, d.memory, d.stride(), d.tray
	for i := range slips {
		s := &slips[i]
		t := &trays[s.bucket]
		if int(t.bytes+s.size) > most {
			return slips[i:]
		}
		start := int(s.bucket)*stride + int(t.bytes)
		to := memory[start : start+len(s.bytes) : start+len(s.bytes)]
		*(*[16]byte)(to) = [16]byte(s.bytes[:])
		*(*[16]byte)(to[12:]) = [16]byte(s.bytes[12:])
		t.bytes, t.items = t.bytes+s.size, t.items+1
	}
	return nil
}

func (d *dealer) writeLarge() {
	if len(d.large) > 0 {
		d.write(d.largeFor, d.large[:len(d.large)-slack], 1)
		d.large = d.large[:0]
	}
}

func (d *dealer) emptyTray(i int) {
	if t := d.trays[i]; t.items > 0 {
		d.write(i, d.memory[i*d.stride():][:t.bytes], int64(t.items))
		d.trays[i] = tray{}
	}
}

func (d *dealer) write(i int, data []byte, items int64) {
	list := &d.lists[i]
	list.mu.Lock()
	defer list.mu.Unlock()
	if list.items += items; d.err == nil {
		_, d.err = list.tape.Write(data)
	}
}

// gather completes the buckets from first to end-1, once all dealers are back.
func (b *buckets) gather(first, end int) error {
	for _, d := range b.idle {
		for i := first; i < end; i++ {
			d.emptyTray(i)
		}
		if d.err != nil {
			return d.err
		}
	}
	return nil
}

// seal completes all the buckets, and frees the dealers.
func (b *buckets) seal() error {
	err := b.gather(0, len(b.lists))
	for _, d := range b.idle {
		mem.Release(d.memory)
	}
	b.idle = nil
	return err
}
