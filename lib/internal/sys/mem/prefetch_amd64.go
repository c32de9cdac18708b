package mem

import "unsafe"

// Prefetch starts loading the cache lines of two bytes of b, and does not wait
// for them. They may be out of range.
func Prefetch(b []byte, first, second uint64) {
	start := uintptr(unsafe.Pointer(unsafe.SliceData(b)))
	prefetch(start+uintptr(first), start+uintptr(second))
}
