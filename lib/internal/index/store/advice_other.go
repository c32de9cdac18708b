//go:build !linux

package store

import (
	"os"

	"golang.org/x/sys/unix"
)

// Other systems have no advice on writing, nor on huge pages.

func startWriteback(*os.File) {}

func expectManyReads(mapping []byte) { _ = unix.Madvise(mapping, unix.MADV_NORMAL) }
