package mem_test

import (
	"testing"

	"obikmer/lib/internal/sys/mem"
	"obikmer/tests/guardpage"
)

func TestWordsTouchOnlyTheirBytes(t *testing.T) {
	for _, side := range guardpage.Sides {
		one, four := mem.Unchecked(guardpage.Make[byte](t, side, 1)), mem.UncheckedOf(guardpage.Make[uint32](t, side, 1))
		eight, nine := mem.UncheckedOf(guardpage.Make[uint64](t, side, 1)), mem.Unchecked(guardpage.Make[byte](t, side, 9))
		one.PutByte(0, 7)
		four.PutUint32(0, 0x04030201)
		eight.PutUint64(0, 0x0807060504030201)
		nine.PutBases(1, 0x0102030405060708)
		if one.Byte(0) != 7 || four.Uint32(0) != 0x04030201 || eight.Bases(0) != 0x0102030405060708 ||
			nine.Uint64(1) != 0x0807060504030201 || nine.BasesFrom(2) != 0x0010203040506070 {
			t.Error("a word did not come back")
		}
		// A load here would kill the test.
		mem.Prefetch(guardpage.Make[byte](t, side, 1), 1, 1<<64-1)
	}
}
