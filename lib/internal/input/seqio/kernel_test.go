package seqio

import (
	"bytes"
	"strings"
	"testing"

	"obikmer/lib/internal/sys/cpu"
)

func TestKernelsStopAtEveryByteInEveryPlace(t *testing.T) {
	clean := bytes.Repeat([]byte("ACGTUNacgtun"), 9)
	cpu.EachLevel(func() {
		for _, size := range []int{1, 7, 8, 31, 32, 33, 64, 100} {
			for at := range size {
				for c := range 256 {
					src, dst := bytes.Clone(clean[:size]), make([]byte, size+1)
					src[at] = byte(c)
					want := func(passes bool) int { return map[bool]int{true: size, false: at}[passes] }
					n := copyBases(dst[:size], src)
					if n != want(strings.IndexByte("ACGTUNacgtun", byte(c)) >= 0) || !bytes.Equal(dst[:n], src[:n]) || dst[size] != 0 {
						t.Fatalf("%v: copyBases(%q) = %d, %q", cpu.Level, src, n, dst)
					}
					for _, floor := range []byte{'\r', ' '} {
						if n := spanAbove(src, floor); n != want(c > int(floor) && c < 128) {
							t.Fatalf("%v: spanAbove(%q, %q) = %d", cpu.Level, src, floor, n)
						}
					}
				}
			}
		}
	})
}
