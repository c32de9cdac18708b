package main

import (
	"io"
	"slices"
)

// writer frames reads as FASTA or FASTQ. Between begin and end, the caller
// appends the read's letters to text.
type writer struct {
	out       io.Writer
	fastq     bool
	text      []byte
	header    []byte // of the last read; its number is counted up in place
	qualities []byte
}

func newWriter(out io.Writer, fastq bool) *writer {
	w := &writer{out: out, fastq: fastq, header: []byte(">r0\n")}
	if fastq {
		w.header[0] = '@'
	}
	return w
}

// begin starts a read and returns where in text its letters go.
func (w *writer) begin() int {
	i := len(w.header) - 2
	for ; w.header[i] == '9'; i-- {
		w.header[i] = '0'
	}
	if w.header[i] == 'r' {
		w.header = slices.Insert(w.header, i+1, '1')
	} else {
		w.header[i]++
	}
	w.text = append(w.text, w.header...)
	return len(w.text)
}

func (w *writer) end(start int) error {
	if n := len(w.text) - start; w.fastq {
		for len(w.qualities) < n {
			w.qualities = append(w.qualities, 'I')
		}
		w.text = append(append(w.text, "\n+\n"...), w.qualities[:n]...)
	}
	w.text = append(w.text, '\n')
	if len(w.text) < 256<<10 {
		return nil
	}
	return w.flush()
}

func (w *writer) flush() error {
	_, err := w.out.Write(w.text)
	w.text = w.text[:0]
	return err
}

// otherLetter returns one of the three letters that differ from letter.
func otherLetter(letter byte, r *random) byte {
	code := int(letter>>1^letter>>2) & 3
	return letters[(code+1+r.below(3))&3]
}

func shortReads(w *writer, g *genome, f readFlags, length int, errorRate float64) error {
	r := newRandom(^f.ReadSeed, 0)
	gap := newGaps(errorRate, r)
	nextError := gap.next()
	var words []uint64
	for left := int(f.Bases); left > 0; left -= length {
		words = g.appendWords(words[:0], r.below(g.length-length+1), length, r.below(2) == 1)
		start := w.begin()
		w.text = appendLetters(w.text, words, length)
		for ; nextError < length; nextError += 1 + gap.next() {
			w.text[start+nextError] = otherLetter(w.text[start+nextError], r)
		}
		nextError -= length
		if err := w.end(start); err != nil {
			return err
		}
	}
	return w.flush()
}

func longReads(w *writer, g *genome, f readFlags, meanLength int, errorRate float64) error {
	r := newRandom(^f.ReadSeed, 1)
	gap := newGaps(errorRate, r)
	var words []uint64
	var source []byte
	for left := int(f.Bases); left > 0; {
		length := min(meanLength-meanLength/2+r.below(meanLength), g.length, left)
		left -= length
		words = g.appendWords(words[:0], r.below(g.length-length+1), length, r.below(2) == 1)
		source = appendLetters(source[:0], words, length)
		start := w.begin()
		rest := source
		for n := gap.next(); n < len(rest); n = gap.next() {
			w.text = append(w.text, rest[:n]...)
			switch r.below(3) { // case 2 is a deletion
			case 0:
				w.text = append(w.text, otherLetter(rest[n], r))
			case 1:
				w.text = append(w.text, letters[r.below(4)], rest[n])
			}
			rest = rest[n+1:]
		}
		w.text = append(w.text, rest...)
		if err := w.end(start); err != nil {
			return err
		}
	}
	return w.flush()
}
