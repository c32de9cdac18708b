package view

import (
	"encoding/binary"
	"io"
	"slices"
	"strconv"

	"obikmer/lib/internal/pipeline"
)

// letters holds the four letters of each byte of packed bases.
var letters = func() (table [256]uint32) {
	for b := range table {
		for i := range 4 {
			table[b] |= uint32("ACGT"[b>>(6-2*i)&3]) << (8 * i)
		}
	}
	return table
}()

// appendKmer appends the first n letters of x, four at a time.
func appendKmer(dst []byte, x uint64, n int) []byte {
	dst = slices.Grow(dst, 32)
	text := (*[32]byte)(dst[len(dst) : len(dst)+32])
	two := func(shift int) uint64 {
		return uint64(letters[byte(x>>(shift+8))]) | uint64(letters[byte(x>>shift)])<<32
	}
	binary.LittleEndian.PutUint64(text[0:], two(48))
	binary.LittleEndian.PutUint64(text[8:], two(32))
	binary.LittleEndian.PutUint64(text[16:], two(16))
	binary.LittleEndian.PutUint64(text[24:], two(0))
	return dst[:len(dst)+n]
}

// appendBases appends n letters of packed, from base start.
func appendBases(dst, packed []byte, start, n int) []byte {
	for n > 0 {
		var word [8]byte
		copy(word[:], packed[start>>2:])
		take := min(n, 28)
		dst = appendKmer(dst, binary.BigEndian.Uint64(word[:])<<(2*(start&3)), take)
		start, n = start+take, n-take
	}
	return dst
}

// appendColumn appends a tab and a number.
func appendColumn(dst []byte, n uint32) []byte {
	switch {
	case n < 10:
		return append(dst, '\t', '0'+byte(n))
	case n < 100:
		return append(dst, '\t', '0'+byte(n/10), '0'+byte(n%10))
	}
	return strconv.AppendUint(append(dst, '\t'), uint64(n), 10)
}

// orderedText is a worker's output, which it writes only in its job's turn.
type orderedText struct {
	out  io.Writer
	text []byte
}

// spare writes the text if it has grown past what the job should hold.
func (t *orderedText) spare(job *pipeline.Job) error {
	if int64(len(t.text)) < job.Memory/16 {
		return nil
	}
	return t.flush(job)
}

func (t *orderedText) flush(job *pipeline.Job) error {
	if len(t.text) == 0 {
		return nil
	}
	if err := job.Turn(); err != nil {
		return err
	}
	_, err := t.out.Write(t.text)
	t.text = t.text[:0]
	return err
}
