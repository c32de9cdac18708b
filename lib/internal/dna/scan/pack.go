package scan

import (
	"encoding/binary"

	"obikmer/lib/internal/dna/packed"
	"obikmer/lib/internal/sys/mem"
)

// pack fills packed and reversed, and sets in valid the bit of each base.
func (s *Scanner) pack(text []byte) {
	words := (len(text) + 63) / 64
	s.length = 64 * words
	size := s.length / 4
	s.packed = mem.Resize(s.packed, size+2*padding)
	s.reversed = mem.Resize(s.reversed, size+padding)
	s.valid = mem.Resize(s.valid, words)
	clear(s.packed[:padding])
	clear(s.packed[padding+size:])
	clear(s.reversed[size:])

	whole := len(text) / 64
	pack(text[:64*whole], s.Packed(), s.reversed[:size], s.valid)
	if whole < words {
		var last [64]byte
		copy(last[:], text[64*whole:])
		pack(last[:], s.Packed()[16*whole:], s.reversed[:16], s.valid[whole:])
	}
}

// letterCodes holds a letter's base in the top bits, and a 1 in bit 0 if it is one.
var letterCodes = func() (t [256]uint64) {
	for i, letter := range "ACGTU" {
		t[letter] = uint64(min(i, 3))<<62 | 1
		t[letter|0x20] = t[letter]
	}
	return t
}()

// packGo packs a multiple of 64 letters into the start of forward and the end of reversed.
func packGo(text, forward, reversed []byte, letters []uint64) {
	clear(letters[:len(text)/64])
	for i := 0; i < len(text)/32; i++ {
		var bases, valid uint64
		for j := range 8 {
			q := text[32*i+4*j:][:4]
			a, b, c, d := letterCodes[q[0]], letterCodes[q[1]], letterCodes[q[2]], letterCodes[q[3]]
			bases = bases<<8 | (a|b>>2|c>>4|d>>6)>>56
			valid = valid>>4 | (a|b<<1|c<<2|d<<3)&15<<28
		}
		binary.BigEndian.PutUint64(forward[8*i:], bases)
		binary.BigEndian.PutUint64(reversed[len(reversed)-8*i-8:], packed.ReverseWord(bases))
		letters[i/2] |= valid << (i & 1 * 32)
	}
}
