package store

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteback starts storing what has been written, and does not wait. A fault
// shows in the final sync.
func startWriteback(f *os.File) {
	_ = unix.SyncFileRange(int(f.Fd()), 0, 0, unix.SYNC_FILE_RANGE_WRITE)
}

// expectManyReads has a mapping read ahead and, if it is large, in huge pages
// where the file system can. It changes speed only.
func expectManyReads(mapping []byte) {
	_ = unix.Madvise(mapping, unix.MADV_NORMAL)
	if len(mapping) >= 4*writeSize {
		_ = unix.Madvise(mapping, unix.MADV_HUGEPAGE)
	}
}
