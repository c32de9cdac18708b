//go:build !linux

package store

import "os"

// Other systems take no such advice.

func startWriteback(*os.File) {}

func preferHugePages([]byte) {}
