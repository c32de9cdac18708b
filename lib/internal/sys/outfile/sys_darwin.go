package outfile

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// macOS has neither files without a name nor a sync that does not wait.

func openUnnamed(string) *os.File      { return nil }
func link(*os.File, string) error      { return errors.ErrUnsupported }
func startSync(*os.File, int64, int64) {}

func exchange(a, b string) error { return unix.RenamexNp(a, b, unix.RENAME_SWAP) }
