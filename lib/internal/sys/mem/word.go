package mem

import (
	"encoding/binary"
	"unsafe"
)

// Bytes is the start of a buffer, for hot loops that have checked their bounds
// once. Its methods check none.
type Bytes struct{ start unsafe.Pointer }

// Unchecked returns the start of b.
func Unchecked(b []byte) Bytes { return Bytes{unsafe.Pointer(unsafe.SliceData(b))} }

// Byte returns byte i.
func (b Bytes) Byte(i int) byte { return *(*byte)(unsafe.Add(b.start, i)) }

// Uint32 returns the little-endian number at byte i.
func (b Bytes) Uint32(i int) uint32 {
	return binary.LittleEndian.Uint32((*[4]byte)(unsafe.Add(b.start, i))[:])
}

// Uint64 returns the little-endian number at byte i.
func (b Bytes) Uint64(i int) uint64 {
	return binary.LittleEndian.Uint64((*[8]byte)(unsafe.Add(b.start, i))[:])
}

// Bases returns the big-endian number at byte i: 32 packed bases.
func (b Bytes) Bases(i int) uint64 {
	return binary.BigEndian.Uint64((*[8]byte)(unsafe.Add(b.start, i))[:])
}

// BasesFrom returns the 32 packed bases that start at base i. It reads 9 bytes.
func (b Bytes) BasesFrom(i int) uint64 {
	shift := uint(i&3) * 2
	return b.Bases(i>>2)<<shift | uint64(b.Byte(i>>2+8))<<shift>>8
}

// PutByte sets byte i.
func (b Bytes) PutByte(i int, x byte) { *(*byte)(unsafe.Add(b.start, i)) = x }

// PutUint32 writes a little-endian number at byte i.
func (b Bytes) PutUint32(i int, x uint32) {
	binary.LittleEndian.PutUint32((*[4]byte)(unsafe.Add(b.start, i))[:], x)
}

// PutUint64 writes a little-endian number at byte i.
func (b Bytes) PutUint64(i int, x uint64) {
	binary.LittleEndian.PutUint64((*[8]byte)(unsafe.Add(b.start, i))[:], x)
}

// PutBases writes 32 packed bases at byte i.
func (b Bytes) PutBases(i int, x uint64) {
	binary.BigEndian.PutUint64((*[8]byte)(unsafe.Add(b.start, i))[:], x)
}

// Bit returns 1 for true and 0 for false, without a branch.
func Bit(b bool) int {
	if b {
		return 1
	}
	return 0
}

// UncheckedOf returns the start of s as bytes. Numbers lie there as the
// processor keeps them: little-endian on all that are supported.
func UncheckedOf[T ~uint32 | ~uint64](s []T) Bytes { return Bytes{unsafe.Pointer(unsafe.SliceData(s))} }
