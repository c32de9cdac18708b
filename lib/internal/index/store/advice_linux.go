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

// preferHugePages has a large file read from disk in huge pages, where the file
// system can. It changes speed only.
func preferHugePages(mapping []byte) {
	if len(mapping) >= 4*writeSize {
		_ = unix.Madvise(mapping, unix.MADV_HUGEPAGE)
	}
}
