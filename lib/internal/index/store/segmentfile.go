package store

import (
	"os"

	"obikmer/lib/internal/sys/crc"
	"obikmer/lib/internal/sys/mem"
)

// writebackStep is how many bytes gather before the system is asked to start
// storing them, so that little is left for the final sync to wait on.
const writebackStep = 4 << 20

// writeSize is that of a huge page. Written whole, one is cached whole, and a
// mapping of it then spares the lookups their misses in the TLB.
const writeSize = 2 << 20

// segmentFile is one of the files of a part, being written.
type segmentFile struct {
	file      *os.File
	size      int64    // with what is pending
	pending   []byte   // under writeSize
	checksums []uint32 // of the pages written
}

func createSegmentFile(path string) (*segmentFile, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	return &segmentFile{file: f}, err
}

// fills reports whether a segment makes enough bytes for a write.
func (f *segmentFile) fills(segment []byte) bool { return len(f.pending)+len(segment) >= writeSize }

// hold is append for a segment that does not.
func (f *segmentFile) hold(segment []byte) {
	f.gather(segment)
	f.size += int64(len(segment))
}

// gather adds to what is pending. A file that is not tiny gets all its room at
// once: growing by steps would touch five times as much new memory.
func (f *segmentFile) gather(data []byte) {
	if n := len(f.pending) + len(data); n > cap(f.pending) && n > writeSize/16 {
		f.pending = mem.Grow(f.pending, writeSize-len(f.pending))
	}
	f.pending = append(f.pending, data...)
}

func (f *segmentFile) append(segment []byte) (err error) {
	before := f.size
	f.size += int64(len(segment))
	for err == nil && len(segment) > 0 {
		n := min(len(segment), writeSize-len(f.pending))
		if n == writeSize {
			err = f.write(segment[:n])
		} else if f.gather(segment[:n]); len(f.pending) == writeSize {
			err, f.pending = f.write(f.pending), f.pending[:0]
		}
		segment = segment[n:]
	}
	if before/writebackStep != f.size/writebackStep {
		startWriteback(f.file)
	}
	return err
}

// write stores whole pages, or the last of the file. Checksums come first, as
// they bring the bytes into the cache for the system to copy.
func (f *segmentFile) write(data []byte) error {
	for at := 0; at < len(data); at += 1 << pageBits {
		f.checksums = append(f.checksums, crc.Sum(data[at:min(at+1<<pageBits, len(data))]))
	}
	_, err := f.file.Write(data)
	return err
}

// finish closes the file. Starting on all files before any is synced lets one
// commit of the file system's journal serve them all.
func (f *segmentFile) finish() error {
	if err := f.write(f.pending); err != nil {
		return err
	}
	startWriteback(f.file)
	return f.file.Close()
}
