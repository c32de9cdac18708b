package bitvec

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"obikmer/tests/guardpage"
)

// dirty returns an empty buffer whose room is not zero.
func dirty() []byte { return bytes.Repeat([]byte{0xff}, 4096)[:0] }

func TestFieldsOfEveryWidth(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for width := range uint64(57) {
		n := r.Uint64N(70)
		want, values := make([]byte, Size(n*width)), make([]uint64, n)
		w := NewWriter(dirty(), n*width)
		var short []uint32
		for i := range n {
			values[i] = r.Uint64() & Mask(width)
			for bit := range width {
				at := i*width + bit
				want[at/8] |= byte(values[i]>>bit&1) << (at % 8)
			}
			w.Put(values[i], width)
			short = append(short, uint32(values[i]))
		}
		if !bytes.Equal(w.Flush(), want) || width <= 32 && !bytes.Equal(AppendArray(dirty(), short, width), want) {
			t.Fatalf("width %d: the bytes are not those set bit by bit", width)
		}
		for i, v := range values {
			if got := (Array{want, width}).At(uint64(i)); got != v {
				t.Fatalf("width %d: field %d is %d, want %d", width, i, got, v)
			}
		}
	}
}

func TestRanked(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for _, oneIn := range []int{1, 2, 9, 200} {
		const n = 64 * 11
		ones, words := make([]bool, n), make([]uint64, n/64)
		for i := range ones {
			if ones[i] = r.IntN(oneIn) == 0; ones[i] {
				words[i/64] |= 1 << (i % 64)
			}
		}
		v, rank := Ranked(AppendRanked(nil, words)), uint64(0)
		for i := range uint64(n) {
			high, low := i+r.Uint64N(n-i), r.Uint64N(i+1)
			next, previous := i, i
			for next < high && !ones[next] {
				next++
			}
			for previous > low && !ones[previous] {
				previous--
			}
			if v.Rank(i) != rank || v.Bit(i) == 1 != ones[i] || v.Next(i, high) != next || v.Previous(i, low) != previous {
				t.Fatalf("one in %d: bit %d differs from a plain count", oneIn, i)
			}
			rank += v.Bit(i)
		}
	}
}

// A cursor needs a word past its fields, and no more.
func TestCursorAgainstGuards(t *testing.T) {
	r := rand.New(rand.NewPCG(8, 8))
	for width := range uint64(57) {
		for _, side := range guardpage.Sides {
			values := make([]uint64, 1+r.IntN(40))
			buffer := guardpage.Make[byte](t, side, len(values)*int(width)/8+8)[:0]
			c := NewCursor(buffer)
			for i := range values {
				values[i] = r.Uint64() & Mask(width)
				c = c.Put(values[i], width)
			}
			if got, want := len(c.End(buffer)), (len(values)*int(width)+7)/8; got != want {
				t.Fatalf("%d fields of %d bits take %d bytes, want %d", len(values), width, got, want)
			}
			for i, want := range values {
				if got := (Array{buffer[:cap(buffer)], width}).At(uint64(i)); got != want {
					t.Fatalf("field %d of %d bits is %#x, want %#x", i, width, got, want)
				}
			}
		}
	}
}
