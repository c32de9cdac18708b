package mem

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// Advice that the kernel declines changes speed only, so its errors are ignored.

// preferHugePages makes first touches 512 times fewer and spares the TLB. It
// takes in the pages that b only shares: its neighbours in the heap are mostly
// a worker's other buffers, none of which would fill a page alone.
func preferHugePages(b []byte) {
	if len(b) < HugePage/16 {
		return
	}
	start := uintptr(unsafe.Pointer(&b[0]))
	from, to := start&^(HugePage-1), (start+uintptr(len(b))+HugePage-1)&^(HugePage-1)
	_, _, _ = unix.Syscall(unix.SYS_MADVISE, from, to-from, unix.MADV_HUGEPAGE)
}

func discard(b []byte) {
	if b = Aligned(b, 64<<10); len(b) > 0 {
		_ = unix.Madvise(b, unix.MADV_DONTNEED)
	}
}
