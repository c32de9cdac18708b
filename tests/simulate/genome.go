package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"math/bits"
	"os"
	"slices"
	"strings"
)

const letters = "ACGT"

// genome is 32 bases a word, the first in the low bits. Words are computed, not
// stored, so a read costs the same from a genome of any length.
type genome struct {
	start   random
	changes []uint64 // a relative's differences, by word
	length  int
	real    []uint64 // if any, the words of each copy of a real genome
}

func newGenome(length int, seed uint64) *genome {
	return &genome{start: *newRandom(seed, 0), length: length}
}

// readGenome returns copies of the bases of a FASTA file, less any that do not fill a word.
func readGenome(path string, copies int) (*genome, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	g, word, n := new(genome), uint64(0), 0
	for line := range bytes.Lines(text) {
		for i := 0; line[0] != '>' && i < len(line); i++ {
			if base := strings.IndexByte(letters, line[i]&^0x20); base >= 0 {
				if word, n = word>>2|uint64(base)<<62, n+1; n%32 == 0 {
					g.real = append(g.real, word)
				}
			}
		}
	}
	if g.length = 32 * len(g.real) * copies; g.length <= 0 {
		return nil, fmt.Errorf("%d copies of %s have no bases", copies, path)
	}
	return g, nil
}

// mutate changes each base with the given probability.
func (g *genome) mutate(rate float64, r *random) {
	g.changes = make([]uint64, g.length/32+1)
	gap := newGaps(rate, r)
	for i := gap.next(); i < g.length; i += 1 + gap.next() {
		g.changes[i/32] |= uint64(1+r.below(3)) << (i % 32 * 2)
	}
}

func (g *genome) word(i int) uint64 {
	x := g.start.at(i)
	if len(g.real) > 0 {
		x = g.real[uint(i)%uint(len(g.real))]
	}
	if uint(i) < uint(len(g.changes)) {
		x ^= g.changes[i]
	}
	return x
}

// appendWords appends the n bases from start, packed, as read on one strand.
func (g *genome) appendWords(dst []uint64, start, n int, reverse bool) []uint64 {
	count, first := (n+31)/32, len(dst)
	if reverse {
		start += n - 32*count // may be negative: those bases fall past the read's end
	}
	shift := uint(start) % 32 * 2
	low := g.word(start >> 5)
	for i := range count {
		high := g.word(start>>5 + i + 1)
		dst = append(dst, low>>shift|high<<1<<(63-shift))
		low = high
	}
	if reverse {
		added := dst[first:]
		slices.Reverse(added)
		for i, x := range added {
			x = bits.ReverseBytes64(^x)
			x = x&0x0f0f0f0f0f0f0f0f<<4 | x>>4&0x0f0f0f0f0f0f0f0f
			added[i] = x&0x3333333333333333<<2 | x>>2&0x3333333333333333
		}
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
func (g *genome) write(out io.Writer, name string) error {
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
