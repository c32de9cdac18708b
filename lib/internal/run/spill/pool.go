package spill

import (
	"sync"

	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/sys/mem"
)

const (
	minPage = 512
	maxPage = 32 << 10
	maxSlab = 16 << 20
)

// Pool lends pages of memory to tapes. It is safe for concurrent use.
// It passes its budget only to give a tape its first page.
type Pool struct {
	file     *File
	pageSize int
	budget   int64

	mu        sync.Mutex
	free      [][]byte
	slab      []byte      // not yet cut into pages
	coming    chan []byte // the next slab, if one is being made
	allocated int64       // in slabs
	lent      int64
	stages    []stage // of a Split that has ended
}

// NewPool returns a pool of budget bytes, with pages small enough for the given
// number of tapes to share it well. What does not fit goes to file.
func NewPool(file *File, budget int64, tapes int) *Pool {
	size := maxPage
	for size > minPage && int64(size)*int64(tapes)*4 > budget {
		size /= 2
	}
	return &Pool{file: file, pageSize: size, budget: budget}
}

// take returns an empty page, or nil when the budget is spent and force is not set.
func (p *Pool) take(force bool) []byte {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.lent+int64(p.pageSize) > p.budget && !force {
		return nil
	}
	p.lent += int64(p.pageSize)
	if n := len(p.free); n > 0 {
		page := p.free[n-1]
		p.free = p.free[:n-1]
		return page[:0]
	}
	if len(p.slab) < p.pageSize {
		p.nextSlab()
	}
	page := p.slab[:0:p.pageSize]
	p.slab = p.slab[p.pageSize:]
	return page
}

// nextSlab replaces the spent slab. Slabs double, so that a small run touches
// little and a large one gets huge pages. First touches can cost more than
// reading the input does, so large slabs are touched ahead, on another core.
func (p *Pool) nextSlab() {
	if p.coming != nil {
		p.slab, p.coming = <-p.coming, nil
	}
	if len(p.slab) < p.pageSize {
		p.slab = mem.Resize[byte](nil, int(max(min(p.allocated, maxSlab, p.budget-p.allocated), 8*maxPage)))
	}
	p.slab = p.slab[:cap(p.slab)]
	if p.allocated += int64(len(p.slab)); p.allocated < maxSlab || p.allocated+2*maxSlab > p.budget {
		return
	}
	p.coming = make(chan []byte, 1)
	go func(done chan<- []byte) {
		var slab []byte // on a failure, the next taker makes its own
		_ = guard.Func(func() error {
			slab = mem.Resize(slab, maxSlab)
			for i, whole := 0, slab[:cap(slab)]; i < len(whole); i += 4096 {
				whole[i] = 1
			}
			return nil
		})()
		done <- slab
	}(p.coming)
}

func (p *Pool) give(pages [][]byte) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.free = append(p.free, pages...)
	p.lent -= int64(len(pages) * p.pageSize)
}
