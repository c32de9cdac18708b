package seqio

import (
	"fmt"

	"github.com/dustin/go-humanize"
)

const (
	// longRecord is more letters than a placeholder or a primer has.
	longRecord = 50
	// enoughOdd is how many letters of long, odd records decide before the input ends.
	enoughOdd = 100_000
)

// makeup is what the sequence lines of one record hold.
type makeup struct {
	letters           int64
	foreign, inosines int64 // among the letters, and among those
	digits, blanks    int64
}

func (m *makeup) add(more makeup) {
	*m = makeup{m.letters + more.letters, m.foreign + more.foreign, m.inosines + more.inosines, m.digits + more.digits, m.blanks + more.blanks}
}

type kind uint8

const (
	nucleotides kind = iota
	withInosines
	protein
	colours
	scores
	kinds
)

// kind tells protein by E, F, I, L, P and Q, which make up a third of it.
func (m *makeup) kind() kind {
	switch {
	case m.digits > 2*m.letters && m.blanks*4 >= m.digits:
		return scores
	case m.digits > 2*m.letters:
		return colours
	case m.foreign < 2 || m.foreign*6 < m.letters:
		return nucleotides
	case m.foreign == m.inosines:
		return withInosines
	}
	return protein
}

// describe says what a record that is not plain nucleotides is.
func (m *makeup) describe() string {
	switch m.kind() {
	case scores:
		return "quality scores or other numbers, as in a .qual file, not bases; give the file of sequences that goes with it"
	case colours:
		return "colour space (SOLiD), with digits for bases; call or align the reads to get bases first"
	case withInosines:
		return fmt.Sprintf("rich in inosine: %s of its %s letters are I, which no k-mer holds", humanize.Comma(m.foreign), humanize.Comma(m.letters))
	}
	return fmt.Sprintf("protein or other text, not DNA or RNA: %s of its %s letters are no nucleotide codes", humanize.Comma(m.foreign), humanize.Comma(m.letters))
}

// census sums up the finished records of an input, so that it is judged as a
// whole. Records that are not plain nucleotides are odd.
type census struct {
	all, long [kinds]int64 // letters and digits; of all records, and of the long ones
	odd       int64
	first     [kinds]example
}

type example struct {
	line int64 // lines before the record
	makeup
}

func (c *census) addNucleotides(letters int64) {
	c.all[nucleotides] += letters
	if letters >= longRecord {
		c.long[nucleotides] += letters
	}
}

func (c *census) add(m makeup, line int64) {
	k, size := m.kind(), m.letters+m.digits
	if k == nucleotides {
		c.addNucleotides(m.letters)
		return
	}
	if c.all[k] == 0 {
		c.first[k] = example{line, m}
	}
	c.odd++
	c.all[k] += size
	if size >= longRecord || k == colours || k == scores {
		c.long[k] += size
	}
}

// merge adds the census of a later stretch, which starts after so many lines.
func (c *census) merge(later *census, lines int64) {
	for k := range kinds {
		if c.all[k] == 0 {
			c.first[k] = example{lines + later.first[k].line, later.first[k].makeup}
		}
		c.all[k] += later.all[k]
		c.long[k] += later.long[k]
	}
	c.odd += later.odd
}

// verdict is an error that no damage to compressed data would explain.
type verdict struct{ error }

// judge refuses an input most of whose letters are not in DNA or RNA. Short
// records alone, such as placeholders, do not outweigh long sequences.
func (c *census) judge(ended bool) error {
	good := func(size [kinds]int64) int64 { return size[nucleotides] + size[withInosines] }
	bad := func(size [kinds]int64) int64 { return size[protein] + size[colours] + size[scores] }
	if bad(c.all) <= good(c.all) || bad(c.long) < good(c.long) || !ended && bad(c.long) < enoughOdd {
		return nil
	}
	most := protein
	for k := protein; k < kinds; k++ {
		if c.all[k] > c.all[most] {
			most = k
		}
	}
	return verdict{atLine(c.first[most].line, "this is %s", c.first[most].describe())}
}

// warning names the first odd record, of which there must be one.
func (c *census) warning() string {
	var first *example
	for k := withInosines; k < kinds; k++ {
		if c.all[k] > 0 && (first == nil || c.first[k].line < first.line) {
			first = &c.first[k]
		}
	}
	message := atLine(first.line, "this record is %s", first.describe()).Error()
	if c.odd > 1 {
		message += fmt.Sprintf(" (the first of %s odd records)", humanize.Comma(c.odd))
	}
	return message
}
