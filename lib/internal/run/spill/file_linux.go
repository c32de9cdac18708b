package spill

import (
	"os"

	"golang.org/x/sys/unix"
)

func createUnnamed(dir string) (*os.File, error) {
	if file, err := os.OpenFile(dir, os.O_RDWR|unix.O_TMPFILE, 0o600); err == nil {
		return file, nil
	}
	return createAndUnlink(dir) // network file systems lack O_TMPFILE
}

func punchHole(file *os.File, offset, size int64) bool {
	return unix.Fallocate(int(file.Fd()), unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, offset, size) == nil
}

// writePages writes the pages one after another, in few system calls.
func writePages(file *os.File, pages [][]byte, offset int64) error {
	const maxVector = 1024
	for len(pages) > 0 {
		n, err := unix.Pwritev(int(file.Fd()), pages[:min(len(pages), maxVector)], offset)
		if err != nil {
			break // the plain loop retries, and reports a lasting fault
		}
		for len(pages) > 0 && len(pages[0]) <= n {
			n, offset, pages = n-len(pages[0]), offset+int64(len(pages[0])), pages[1:]
		}
		if n > 0 {
			break
		}
	}
	return writeEach(file, pages, offset)
}
