package schedule

import (
	"sync"

	"obikmer/lib/internal/sys/mem"
)

const (
	// bufferSize is what is read or written at a time: half of a pipe.
	bufferSize = 512 << 10

	maxSlabBuffers = 16
)

// shelf lends the buffers of a run's input and output, the one last returned
// first, as it may still be in the cache. It is safe for concurrent use.
type shelf struct {
	mu   sync.Mutex
	free [][]byte
	made int
}

// take returns an empty buffer.
func (s *shelf) take() []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.free) == 0 {
		// Slabs double, so that a small run touches little and a large one gets huge pages.
		n := min(max(1, s.made), maxSlabBuffers)
		slab := mem.Huge(n * bufferSize)
		for i := n; i > 0; i-- {
			s.free = append(s.free, slab[(i-1)*bufferSize:][:0:bufferSize])
		}
		s.made += n
	}
	buf := s.free[len(s.free)-1]
	s.free = s.free[:len(s.free)-1]
	return buf
}

// give takes a buffer back, and leaves one of another size to the collector.
func (s *shelf) give(buf []byte) {
	if cap(buf) == bufferSize {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.free = append(s.free, buf[:0])
	}
}

// sized returns a buffer of n bytes, which may be more than a lent one holds.
func (s *shelf) sized(n int) []byte {
	if n > bufferSize {
		return make([]byte, n)
	}
	return s.take()[:n]
}
