package crc

import (
	"math/rand/v2"
	"testing"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/tests/guardpage"
)

func TestSumHasThePublishedCheckValue(t *testing.T) {
	if got := Sum([]byte("123456789")); got != 0xe3069283 {
		t.Errorf("got %#x", got)
	}
}

func TestKernelsAgreeWithTheStandardLibrary(t *testing.T) {
	r := rand.NewChaCha8([32]byte{1})
	for _, side := range guardpage.Sides {
		all := guardpage.Make[byte](t, side, 9000)
		r.Read(all)
		cpu.EachLevel(func() {
			for n := range len(all) + 1 {
				for _, data := range [][]byte{all[:n], all[len(all)-n:]} {
					before := uint32(r.Uint64())
					if got, want := Extend(before, data), extendGo(before, data); got != want {
						t.Fatalf("%v, %d bytes: got %#x, want %#x", cpu.Level, n, got, want)
					}
				}
			}
		})
	}
}
