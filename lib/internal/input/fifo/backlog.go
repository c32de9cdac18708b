package fifo

import (
	"fmt"
	"os"
	"slices"
	"sync"
)

const pageSize = 256 << 10

// backlog is a queue of bytes: whole pages in the spool, then one in memory.
type backlog struct {
	spool     *spool
	stored    []int64 // where the pages are, oldest first
	newest    []byte
	allowance int   // pages that may be stored
	fault     error // why the newest page could not be
}

// push appends as much of data as is allowed, and returns the rest.
func (b *backlog) push(data []byte) (rest []byte) {
	for {
		n := min(len(data), pageSize-len(b.newest))
		b.newest, data = append(b.newest, data[:n]...), data[n:]
		if len(data) == 0 || len(b.stored) >= b.allowance {
			return data
		}
		var at int64
		if at, b.fault = b.spool.store(b.newest); b.fault != nil {
			return data
		}
		b.stored, b.newest = append(b.stored, at), b.newest[:0]
	}
}

// pop trades a used page for the oldest, which is empty if the backlog is.
func (b *backlog) pop(used []byte) (page []byte, err error) {
	if len(b.stored) == 0 {
		page, b.newest = b.newest, used[:0]
		return page, nil
	}
	page = slices.Grow(used[:0], pageSize)[:pageSize]
	err = b.spool.load(page, b.stored[0])
	b.stored = b.stored[1:]
	return page, err
}

// widen raises the allowance if it is used up. It fails if the spool does.
func (b *backlog) widen() error {
	if len(b.newest) == pageSize && len(b.stored) >= b.allowance {
		b.allowance = max(firstAllowance, growth*b.allowance)
	}
	return b.fault
}

// spool keeps pages in one nameless file, which it makes when first needed.
type spool struct {
	dir string

	mu     sync.Mutex
	file   *os.File
	closed bool
	size   int64
	free   []int64
}

func (s *spool) store(page []byte) (at int64, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return 0, os.ErrClosed
	}
	if s.file == nil {
		if s.file, err = os.CreateTemp(s.dir, "obk-pipe-"); err != nil {
			return 0, err
		}
		if err := os.Remove(s.file.Name()); err != nil {
			return 0, err
		}
	}
	if len(s.free) == 0 {
		s.free, s.size = append(s.free, s.size), s.size+pageSize
	}
	at = s.free[len(s.free)-1]
	if _, err := s.file.WriteAt(page, at); err != nil {
		return 0, err
	}
	s.free = s.free[:len(s.free)-1]
	return at, nil
}

// load reads a page back and frees its place.
func (s *spool) load(page []byte, at int64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if _, err := s.file.ReadAt(page, at); err != nil {
		return fmt.Errorf("temporary file: %v; choose another --tmp", err)
	}
	s.free = append(s.free, at)
	return nil
}

func (s *spool) close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed = true; s.file != nil {
		s.file.Close()
	}
}
