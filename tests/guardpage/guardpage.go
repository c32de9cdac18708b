// Package guardpage gives tests buffers that lie against unreadable pages, so
// that a load or store outside them kills the test instead of passing unseen.
package guardpage

import (
	"os"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Side is the end of a buffer that touches the guard.
type Side int

// A test runs once for each of the Sides.
const (
	After Side = iota
	Before
)

// Sides lists both.
var Sides = []Side{After, Before}

// Make returns n zero elements, which must hold no pointers, with no spare
// capacity. They last until the test ends.
func Make[T any](t testing.TB, side Side, n int) []T {
	t.Helper()
	var element T
	page, size := os.Getpagesize(), n*int(unsafe.Sizeof(element))
	inner := (size + page - 1) / page * page
	all, err := unix.Mmap(-1, 0, inner+2*page, unix.PROT_NONE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err == nil && inner > 0 {
		err = unix.Mprotect(all[page:page+inner], unix.PROT_READ|unix.PROT_WRITE)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = unix.Munmap(all) })
	start := page
	if side == After {
		start += inner - size
	}
	return unsafe.Slice((*T)(unsafe.Pointer(&all[start])), n)
}

// Copy returns a guarded copy of s with exactly slack elements of spare capacity.
func Copy[T any](t testing.TB, side Side, s []T, slack int) []T {
	t.Helper()
	return append(Make[T](t, side, len(s)+slack)[:0], s...)
}

// New returns a guarded zero value, which must hold no pointers.
func New[T any](t testing.TB, side Side) *T {
	t.Helper()
	return &Make[T](t, side, 1)[0]
}

// Move replaces a buffer with a guarded one of the same contents, length and capacity.
func Move[T any](t testing.TB, side Side, s *[]T) {
	t.Helper()
	*s = Copy(t, side, *s, cap(*s)-len(*s))
}
