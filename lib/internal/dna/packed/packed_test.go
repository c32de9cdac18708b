package packed

import (
	"math/rand/v2"
	"testing"
)

func TestText(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	src := make([]byte, 64, 64+Pad)
	for i := range src {
		src[i] = byte(r.Uint32())
	}
	var text Text
	var want []byte
	for range 50 {
		at, n := r.Uint64N(128), r.Uint64N(128)
		text.Append(src, at, n)
		for i := at; i < at+n; i++ {
			want = append(want, src[i/4]>>(6-i%4*2)&3)
		}
	}
	got, n := text.Bytes(), len(want)
	want = append(want, make([]byte, 32)...)
	// In pieces of many lengths and starts, from bases without padding.
	var letters []byte
	for len(letters) < n {
		letters = AppendLetters(letters, got[:(n+3)/4], len(letters), min(n-len(letters), r.IntN(70)))
	}
	for at := range n {
		if letters[at] != "ACGT"[want[at]] {
			t.Fatalf("base %d is spelled %c", at, letters[at])
		}
		var x uint64
		for _, base := range want[at : at+32] {
			x = x<<2 | uint64(base)
		}
		if Bases(got, uint64(at)) != x {
			t.Fatalf("the bases from %d differ", at)
		}
	}
}
