package mem

import "golang.org/x/sys/unix"

// Advice that the kernel declines changes speed only, so its errors are ignored.

// preferHugePages makes first touches 512 times fewer and spares the TLB.
func preferHugePages(b []byte) {
	if b = Aligned(b, HugePage); len(b) > 0 {
		_ = unix.Madvise(b, unix.MADV_HUGEPAGE)
	}
}

func discard(b []byte) {
	if b = Aligned(b, 64<<10); len(b) > 0 {
		_ = unix.Madvise(b, unix.MADV_DONTNEED)
	}
}
