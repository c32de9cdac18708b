//go:build !linux

package store

import "os"

// startWriteback leaves it to the system, which has no call for this.
func startWriteback(*os.File) {}
