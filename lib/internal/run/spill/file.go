// Package spill keeps byte sequences in memory up to a budget, and the rest in
// one temporary file that has no name, so that no exit can leave it behind.
package spill

import (
	"fmt"
	"os"
	"sync"

	"obikmer/lib/internal/sys/guard"
)

// File is the temporary file, created on first use. It is safe for concurrent use.
type File struct {
	dir string

	mu         sync.Mutex
	file       *os.File
	size       int64
	used, peak int64 // with the spares
	spares     spares
	holeless   bool // the file system cannot free a part of a file
}

// NewFile returns a file that will lie in dir.
func NewFile(dir string) *File { return &File{dir: dir} }

// Peak returns the most bytes that the file has held.
func (f *File) Peak() int64 {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.peak
}

// Close frees the disk space.
func (f *File) Close() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.file != nil {
		f.file.Close() // nothing will read the contents, so a failure loses nothing
	}
}

// reserve returns the offset of n bytes that nothing else uses.
func (f *File) reserve(n int64) (int64, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.file == nil {
		file, err := createUnnamed(f.dir)
		if err != nil {
			return 0, f.fault(err)
		}
		f.file = file
	}
	n = wholeBlocks(n)
	if e := f.spares.take(n); e.size > 0 {
		if e.size > n {
			f.spares.add(extent{e.offset + n, e.size - n})
		}
		return e.offset, nil
	}
	f.size += n
	f.used += n
	f.peak = max(f.peak, f.used)
	return f.size - n, nil
}

// release keeps an extent as a spare. If there are many, it gives the smallest back to the file system.
func (f *File) release(e extent) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.spares.add(extent{e.offset, wholeBlocks(e.size)})
	for f.spares.bytes > spareBytes && !f.holeless {
		e = f.spares.take(1)
		f.mu.Unlock()
		freed := punchHole(f.file, e.offset, e.size)
		if f.mu.Lock(); freed {
			f.used -= e.size
		} else {
			f.spares.add(e)
			f.holeless = true
		}
	}
}

func (f *File) writeAt(data []byte, offset int64) error {
	_, err := f.file.WriteAt(data, offset)
	return f.fault(err)
}

func (f *File) readAt(data []byte, offset int64) error {
	_, err := f.file.ReadAt(data, offset)
	return f.fault(err)
}

func (f *File) fault(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("temporary file in %s: %w; choose another --tmp or a larger --memory", f.dir, guard.Cause(err))
}

func createAndUnlink(dir string) (*os.File, error) {
	file, err := os.CreateTemp(dir, "obk-spill-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}

func writeEach(file *os.File, pages [][]byte, offset int64) error {
	for _, page := range pages {
		if _, err := file.WriteAt(page, offset); err != nil {
			return err
		}
		offset += int64(len(page))
	}
	return nil
}
