package cli

import (
	"os"

	"golang.org/x/sys/unix"
)

// growPipe lets a pipe hold a whole block, so that its two ends seldom wait for
// each other. It fails harmlessly on other files and past the user's quota.
func growPipe(f *os.File) {
	if conn, err := f.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) { _, _ = unix.FcntlInt(fd, unix.F_SETPIPE_SZ, 1<<20) })
	}
}
