package packed

import (
	"bytes"
	"math/rand/v2"
	"testing"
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
