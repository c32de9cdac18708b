//go:build amd64

package inflate

import (
	"bytes"
	"compress/flate"
	"math/rand/v2"
	"testing"

	"obikmer/lib/internal/sys/cpu"
	"obikmer/tests/guardpage"
)

// The portable loop has the compiler's bounds checks, so only the kernel needs guards.
func TestDecodingStaysInItsBuffers(t *testing.T) {
	if cpu.Level < cpu.AVX2 {
		t.Skip("needs AVX2")
	}
	random := rand.New(rand.NewPCG(4, 4))
	for round := range 600 {
		text := mixedText(random, 3000)
		if period := 1 + round%40; round%3 == 0 { // the longest matches
			text = append(text[:200:200], bytes.Repeat(text[200:200+period], 3000/period)...)
		}
		var coded bytes.Buffer
		w, _ := flate.NewWriter(&coded, 6)
		w.Write(text)
		w.Close()
		r := NewReader(&coded)
		if err := r.blockHeader(); err != nil {
			t.Fatal(err)
		}
		first, damaged := r.bit/8+1, round%4 == 3
		if damaged {
			r.in[first+random.IntN(r.inEnd-first)] ^= 1 << random.IntN(8)
		}
		// Either the input or the output runs out first.
		limit, end := r.inEnd, len(text)
		if round%2 == 0 {
			limit = first + random.IntN(r.inEnd-first)
		} else {
			end = 1 + random.IntN(end)
		}
		for _, side := range guardpage.Sides {
			literals, distances := guardpage.Copy(t, side, r.literals[:], 0), guardpage.Copy(t, side, r.distances[:], 0)
			in, out := guardpage.Copy(t, side, r.in[:limit+lookahead], 0), guardpage.Make[byte](t, side, end+outputSlack)
			_, n, status := decodeAVX2(&literals[0], &distances[0], &in[0], r.bit, limit, &out[0], 0, 0, end)
			if !damaged && (status == corrupt || !bytes.HasPrefix(text, out[:n]) || n == 0 && limit > first+lookahead) {
				t.Fatalf("round %d: status %d after %d bytes", round, status, n)
			}
		}
	}
}
