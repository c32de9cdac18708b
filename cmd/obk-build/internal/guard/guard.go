// Package guard stands in for the library's, which commands cannot import.
package guard

import "os"

// Recover, when deferred, ends a goroutine that panics without a stack trace,
// unless GOTRACEBACK is set. Its other deferred calls must show that it failed.
func Recover() {
	if os.Getenv("GOTRACEBACK") == "" {
		_ = recover()
	}
}
