package main

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math/bits"
	"slices"
)

const letters = "ACGT"

// genome holds 32 bases a word, the first in the low bits. Two spare words let
// a window be loaded from any position.
type genome struct {
	words  []uint64
	length int
}

func newGenome(length int, seed uint64) genome {
	g := genome{make([]uint64, length/32+2), length}
	r := newRandom(seed, 0)
	for i := range g.words {
		g.words[i] = r.next()
	}
	return g
}

// mutate changes each base with the given probability.
func (g genome) mutate(rate float64, r *random) {
	gap := newGaps(rate, r)
	for i := gap.next(); i < g.length; i += 1 + gap.next() {
		g.words[i/32] ^= uint64(1+r.below(3)) << (i % 32 * 2)
	}
}

// window returns the 32 bases from position i.
func (g genome) window(i uint) uint64 {
	shift := i % 32 * 2
	return g.words[i/32]>>shift | g.words[i/32+1]<<1<<(63-shift)
}

// appendWords appends the n bases from start, packed, as read on one strand.
func (g genome) appendWords(dst []uint64, start, n int, reverse bool) []uint64 {
	for done := 0; done < n; done += 32 {
		if !reverse {
			dst = append(dst, g.window(uint(start+done)))
			continue
		}
		take := min(32, n-done)
		x := bits.ReverseBytes64(^g.window(uint(start+n-done-take)) << (64 - 2*take))
		x = x&0x0f0f0f0f0f0f0f0f<<4 | x>>4&0x0f0f0f0f0f0f0f0f
		dst = append(dst, x&0x3333333333333333<<2|x>>2&0x3333333333333333)
	}
	return dst
}

// spelling gives the letters of four packed bases.
var spelling = func() (table [256]uint32) {
	for b := range table {
		for i := range 4 {
			table[b] |= uint32(letters[b>>(2*i)&3]) << (8 * i)
		}
	}
	return table
}()

// appendLetters appends the first n bases of words.
func appendLetters(dst []byte, words []uint64, n int) []byte {
	dst = slices.Grow(dst, 32*len(words))
	room := dst[len(dst):cap(dst)]
	for i, x := range words {
		out := (*[32]byte)(room[32*i:])
		binary.LittleEndian.PutUint64(out[0:], uint64(spelling[byte(x)])|uint64(spelling[byte(x>>8)])<<32)
		binary.LittleEndian.PutUint64(out[8:], uint64(spelling[byte(x>>16)])|uint64(spelling[byte(x>>24)])<<32)
		binary.LittleEndian.PutUint64(out[16:], uint64(spelling[byte(x>>32)])|uint64(spelling[byte(x>>40)])<<32)
		binary.LittleEndian.PutUint64(out[24:], uint64(spelling[byte(x>>48)])|uint64(spelling[byte(x>>56)])<<32)
	}
	return dst[:len(dst)+n]
}

// write writes the genome as one wrapped FASTA record.
func (g genome) write(out io.Writer, name string) error {
	const width = 80
	w := bufio.NewWriterSize(out, 1<<16)
	fmt.Fprintf(w, ">%s\n", name)
	var words []uint64
	var line []byte
	for start := 0; start < g.length; start += width {
		n := min(width, g.length-start)
		words = g.appendWords(words[:0], start, n, false)
		line = append(appendLetters(line[:0], words, n), '\n')
		if _, err := w.Write(line); err != nil {
			return err
		}
	}
	return w.Flush()
}
