package feed

import (
	"io"
	"os"
	"sync"

	"obikmer/lib/internal/contract"
)

// Reporter passes on the warnings and progress of a reading. After an error
// nobody waits for its feeders, as one may be stuck on a silent pipe; Stop only
// keeps them from calling back.
type Reporter struct {
	common contract.Common
	total  int64

	mu      sync.Mutex // held while Warn or Progress is called
	done    int64
	stopped bool
}

// NewReporter takes options whose defaults are filled in.
func NewReporter(in []contract.Input, c contract.Common) *Reporter {
	return &Reporter{common: c, total: totalSize(in)}
}

// totalSize returns the bytes to read, or 0 unless all inputs are named files.
func totalSize(in []contract.Input) (total int64) {
	for _, input := range in {
		info, err := os.Stat(input.Name)
		if err != nil || !info.Mode().IsRegular() {
			return 0
		}
		total += info.Size()
	}
	return total
}

// Advance reports so many more bytes as read.
func (r *Reporter) Advance(bytes int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.done += int64(bytes); !r.stopped {
		r.common.Progress(r.done, r.total)
	}
}

// Counting returns source, with the bytes read from it reported as progress.
func (r *Reporter) Counting(source io.Reader) *CountingReader {
	return &CountingReader{source: source, reporter: r}
}

// Warn passes a warning on.
func (r *Reporter) Warn(message string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.stopped {
		r.common.Warn(message)
	}
}

// Stop returns once no callback runs or will run.
func (r *Reporter) Stop() {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.stopped = true
}

// CountingReader reports the bytes it reads, and repeats its first error, which
// a bufio.Reader would forget after a Peek.
type CountingReader struct {
	Total int

	source   io.Reader
	reporter *Reporter
	err      error
}

func (c *CountingReader) Read(p []byte) (n int, err error) {
	if c.err == nil {
		n, c.err = c.source.Read(p)
		c.Total += n
		c.reporter.Advance(n)
	}
	return n, c.err
}
