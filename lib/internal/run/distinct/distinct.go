// Package distinct numbers distinct lists, such as byte strings or rows of
// cells, 1, 2, 3, … in the order first seen. Package intern does so for words.
package distinct

import (
	"bytes"
	"hash/maphash"
	"unsafe"

	"obikmer/lib/internal/sys/mem"
)

// BytesPerList bounds what a list takes besides its elements, however the table has grown.
const BytesPerList = 48

// seed moves lists in the hash table only; their numbers do not depend on it.
var seed = maphash.MakeSeed()

// Lists is a set of lists. They are compared as bytes, so T must have neither
// pointers nor padding. The zero value is empty.
type Lists[T any] struct {
	// Elements holds the lists one after another, and Ends where each ends.
	Elements []T
	Ends     []int

	slots []slot // open addressing, at most half full
}

type slot struct{ hash, number uint32 }

// Reset empties the set and keeps its memory.
func (l *Lists[T]) Reset() { l.Elements, l.Ends, l.slots = l.Elements[:0], l.Ends[:0], l.slots[:0] }

// Release empties the set and gives its memory back.
func (l *Lists[T]) Release() {
	mem.Release(l.Elements)
	mem.Release(l.Ends)
	mem.Release(l.slots)
	*l = Lists[T]{}
}

// Len returns the number of lists, which is that of the last.
func (l *Lists[T]) Len() int { return len(l.Ends) }

// List returns the one with a number, valid until the next Add.
func (l *Lists[T]) List(number uint32) []T {
	start := 0
	if number > 1 {
		start = l.Ends[number-2]
	}
	return l.Elements[start:l.Ends[number-1]]
}

// Add returns the number of the list, and keeps a copy if it is fresh.
func (l *Lists[T]) Add(list []T) (number uint32, fresh bool) {
	if 2*len(l.Ends) >= len(l.slots) {
		l.grow()
	}
	s, hash := l.find(list)
	if s.number != 0 {
		return s.number, false
	}
	l.Elements = append(mem.Grow(l.Elements, len(list)), list...)
	l.Ends = append(mem.Grow(l.Ends, 1), len(l.Elements))
	*s = slot{hash, uint32(len(l.Ends))}
	return s.number, true
}

// Find returns the number of the list, or 0 if it has none.
func (l *Lists[T]) Find(list []T) uint32 {
	if len(l.slots) == 0 {
		return 0
	}
	s, _ := l.find(list)
	return s.number
}

// find returns the slot that has the list, or where it would go.
func (l *Lists[T]) find(list []T) (*slot, uint32) {
	key := bytesOf(list)
	hash, mask := uint32(maphash.Bytes(seed, key)), uint32(len(l.slots)-1)
	for at := hash; ; at++ {
		if s := &l.slots[at&mask]; s.number == 0 || s.hash == hash && bytes.Equal(bytesOf(l.List(s.number)), key) {
			return s, hash
		}
	}
}

func (l *Lists[T]) grow() {
	l.slots = mem.Resize(l.slots, max(256, 2*len(l.slots)))
	clear(l.slots)
	for i := range uint32(len(l.Ends)) {
		s, hash := l.find(l.List(i + 1))
		*s = slot{hash, i + 1}
	}
}

func bytesOf[T any](list []T) []byte {
	var element T
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(list))), uintptr(len(list))*unsafe.Sizeof(element))
}
