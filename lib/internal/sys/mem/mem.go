// Package mem sizes large pointer-free slices so that resident memory follows
// what is in use, without waiting for the garbage collector.
//
// A slice that these functions replace or release loses its contents: the
// caller must hold the only reference.
package mem

import "unsafe"

// HugePage is the size of the pages that large slices ask for.
const HugePage = 2 << 20

// Resize returns a slice of n elements with unspecified contents, reusing s if it can.
func Resize[T any](s []T, n int) []T {
	if n <= cap(s) {
		return s[:n]
	}
	Release(s)
	return allocate[T](n, n+n/8)
}

// Grow returns s, with its elements, able to take extra more without moving.
func Grow[T any](s []T, extra int) []T {
	if len(s)+extra <= cap(s) {
		return s
	}
	return move(s, len(s)+extra)
}

func move[T any](s []T, n int) []T {
	bigger := allocate[T](len(s), max(n+n/8, cap(s)+cap(s)/2))
	copy(bigger, s)
	Release(s)
	return bigger
}

// Huge returns n bytes that lie on huge pages from the first, if they fill any.
func Huge(n int) []byte {
	if n < HugePage {
		return make([]byte, n)
	}
	whole := (n + HugePage - 1) &^ (HugePage - 1)
	return Aligned(allocate[byte](whole+HugePage, whole+HugePage), HugePage)[:n:n]
}

// Release gives the pages of s back to the system.
func Release[T any](s []T) {
	discard(BytesOf(s))
}

func allocate[T any](n, capacity int) []T {
	s := make([]T, n, capacity)
	preferHugePages(BytesOf(s))
	return s
}

// BytesOf returns the memory of s, up to its capacity.
func BytesOf[T any](s []T) []byte {
	var element T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), uintptr(cap(s))*unsafe.Sizeof(element))
}

// Aligned returns the longest part of b that starts and ends on a multiple of
// unit, a power of two.
func Aligned(b []byte, unit int) []byte {
	skip := int(-uintptr(unsafe.Pointer(unsafe.SliceData(b)))) & (unit - 1)
	if skip >= len(b) {
		return nil
	}
	return b[skip:][:(len(b)-skip)&-unit]
}
