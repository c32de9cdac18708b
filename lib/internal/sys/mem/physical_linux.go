package mem

import "golang.org/x/sys/unix"

// physical returns the machine's memory, or 0 if it does not tell.
func physical() int64 {
	var info unix.Sysinfo_t
	_ = unix.Sysinfo(&info)
	return int64(info.Totalram) * int64(info.Unit)
}
