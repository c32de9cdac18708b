// Package splice writes large pieces to a pipe for about half the processor time.
//
// write(2) has the kernel allocate, fill and free every 4 KiB by itself. Here
// the bytes are copied to a huge page, which the pipe then refers to. A page is
// given up once it is full and never written again, so no reader can see it
// change, not even one that splices it on to another pipe.
package splice

import (
	"io"
	"math"
	"os"
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"

	"obikmer/lib/internal/sys/mem"
)

const (
	// least is what is worth splicing, and what is written before the first try.
	least = 64 << 10

	// pause is how much is written plainly when the system has no huge page to give.
	pause = 64 << 20
)

// file is an output that passes its bytes on as they are, with no buffer.
type file interface {
	io.Writer
	Pipe() *os.File // nil if it is none
}

type writer struct {
	out   file
	page  []byte // nil until the first try
	used  int
	plain int64 // bytes to write before the next try
}

// Writer returns one that writes to out, by splicing if that is a pipe.
func Writer(out io.Writer) io.Writer {
	if f, ok := out.(file); ok {
		return &writer{out: f, plain: least}
	}
	return out
}

func (w *writer) Write(data []byte) (int, error) {
	done := 0
	for len(data)-done >= least && w.plain <= 0 && w.haveRoom() {
		done += w.splice(data[done:])
	}
	if done == len(data) {
		return done, nil
	}
	n, err := w.out.Write(data[done:]) // which also names any lasting fault
	w.plain -= int64(n)
	return done + n, err
}

// haveRoom takes a new huge page if the last is full.
func (w *writer) haveRoom() bool {
	if w.page == nil && !w.mapPage() {
		w.plain = math.MaxInt64
		return false
	}
	if w.used < len(w.page) {
		return true
	}
	if unix.Madvise(w.page, unix.MADV_DONTNEED) == nil {
		// Touching the first byte brings in the last only if the page is huge.
		if w.page[0] = 1; isResident(w.page[len(w.page)-os.Getpagesize():]) {
			w.used = 0
			return true
		}
	}
	w.plain = pause
	return false
}

func (w *writer) mapPage() bool {
	if w.out.Pipe() == nil {
		return false
	}
	region, err := unix.Mmap(-1, 0, 2*mem.HugePage, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return false
	}
	runtime.AddCleanup(w, func(region []byte) { _ = unix.Munmap(region) }, region)
	w.page, w.used = mem.Aligned(region, mem.HugePage)[:mem.HugePage], mem.HugePage
	return unix.Madvise(w.page, unix.MADV_HUGEPAGE) == nil
}

func isResident(page []byte) bool {
	var flags byte
	_, _, errno := unix.Syscall(unix.SYS_MINCORE, uintptr(unsafe.Pointer(&page[0])), 1, uintptr(unsafe.Pointer(&flags)))
	return errno == 0 && flags&1 != 0
}

// splice passes on what the page has room for, and returns how much that was.
func (w *writer) splice(data []byte) (done int) {
	piece := w.page[w.used:][:copy(w.page[w.used:], data)]
	w.used += len(piece)
	conn, err := w.out.Pipe().SyscallConn()
	if err == nil {
		_ = conn.Write(func(fd uintptr) bool {
			for done < len(piece) {
				vector := []unix.Iovec{{Base: &piece[done]}}
				vector[0].SetLen(len(piece) - done)
				if n, err := unix.Vmsplice(int(fd), vector, 0); err == nil {
					done += n
				} else if err != unix.EINTR {
					return err != unix.EAGAIN
				}
			}
			return true
		})
	}
	if done < len(piece) {
		w.plain = pause
	}
	return done
}
