//go:build !linux

package spill

import "os"

func createUnnamed(dir string) (*os.File, error) { return createAndUnlink(dir) }

func punchHole(*os.File, int64, int64) bool { return false }

func writePages(file *os.File, pages [][]byte, offset int64) error {
	return writeEach(file, pages, offset)
}
