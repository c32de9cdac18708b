package debruijn

import (
	"math/rand/v2"
	"testing"

	"obikmer/lib/internal/dna/packed"
	"obikmer/tests/guardpage"
	"obikmer/tests/naive"
)

func TestSpellerStaysInItsBuffers(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for trial := range 400 {
		side := guardpage.Sides[trial%2]
		var s Speller
		var want string
		for range 3 {
			start, n, reversed := r.IntN(5), 1+r.IntN(200), r.IntN(2) == 0
			source := guardpage.Make[byte](t, side, (start+n+3)/4+packed.Pad)
			for i := range source {
				source[i] = byte(r.Uint32())
			}
			part := string(packed.AppendLetters(nil, source, start, n))
			if reversed {
				part = naive.ReverseComplement(part)
			}
			want += part
			buf := guardpage.Make[byte](t, side, len(want)/4+spare)
			copy(buf, s.buf)
			s.buf = buf
			s.Append(source, uint64(start), uint64(n), reversed)
		}
		if got := string(packed.AppendLetters(nil, s.Bytes(), 0, int(s.Len()))); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
}
