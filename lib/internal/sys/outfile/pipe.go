package outfile

import (
	"io/fs"
	"os"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"obikmer/lib/internal/sys/guard"
)

// opening counts the named pipes that still wait for a reader.
var opening sync.WaitGroup

// IsPipe reports whether the output is a pipe, named or not.
func (f *File) IsPipe() bool {
	return f.existing != nil && f.existing.Mode().Type() == fs.ModeNamedPipe
}

// openPipe opens in the background, as the reader of two pipes may open them in either order.
func (f *File) openPipe() {
	f.opened = make(chan struct{})
	opening.Go(func() {
		defer close(f.opened)
		defer guard.Recover(&f.openErr)
		f.file, f.openErr = os.OpenFile(f.name, os.O_WRONLY, 0)
	})
}

func (f *File) awaitReader() error {
	if f.opened != nil {
		<-f.opened
	}
	return f.openErr
}

func (f *File) isOpen() bool {
	if f.opened != nil {
		select {
		case <-f.opened:
		default:
			return false
		}
	}
	return f.file != nil
}

// ReaderGone reports whether the output is a pipe whose reader came and left.
func (f *File) ReaderGone() (gone bool) {
	if !f.IsPipe() || !f.isOpen() {
		return false
	}
	if conn, err := f.file.SyscallConn(); err == nil {
		_ = conn.Control(func(fd uintptr) {
			pipe := []unix.PollFd{{Fd: int32(fd)}}
			n, _ := unix.Poll(pipe, 0)
			gone = n == 1 && pipe[0].Revents&(unix.POLLERR|unix.POLLHUP) != 0
		})
	}
	return gone
}

// AwaitReaders gives the readers of named pipes some time to open them. One
// that comes after the process has ended waits for a writer for ever.
func AwaitReaders(patience time.Duration) {
	all := make(chan struct{})
	go func() {
		defer close(all)
		defer guard.Recover(new(error))
		opening.Wait()
	}()
	select {
	case <-all:
	case <-time.After(patience):
	}
}
