package mem

import "golang.org/x/sys/unix"

// physical returns the machine's memory, or 0 if it does not tell.
func physical() int64 {
	size, _ := unix.SysctlUint64("hw.memsize")
	return int64(size)
}
