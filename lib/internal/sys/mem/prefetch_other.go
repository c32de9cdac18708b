//go:build !amd64

package mem

import "runtime"

// Prefetch starts loading the cache lines of two bytes of b, with loads that
// nothing waits for. They may be out of range.
func Prefetch(b []byte, first, second uint64) {
	if n := uint64(len(b)); first < n && second < n {
		keep(b[first] + b[second])
	}
}

//go:noinline
func keep(x byte) { runtime.KeepAlive(x) }
