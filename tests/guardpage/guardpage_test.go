package guardpage

import (
	"runtime/debug"
	"testing"
	"unsafe"
)

var loaded byte

func faults(b []byte, i int) (faulted bool) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() { faulted = recover() != nil }()
	loaded = *(*byte)(unsafe.Add(unsafe.Pointer(&b[0]), i))
	return false
}

func TestOneByteOutsideFaults(t *testing.T) {
	for _, n := range []int{1, 100, 4096, 70000} {
		for side, outside := range map[Side]int{Before: -1, After: n} {
			if b := Make[byte](t, side, n); faults(b, 0) || faults(b, n-1) || !faults(b, outside) {
				t.Errorf("%d bytes are not guarded at byte %d alone", n, outside)
			}
		}
	}
}
