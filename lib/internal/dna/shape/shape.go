// Package shape decides which k-mers stand for a sequence, and how many of
// them a sample must share with a query that it holds with some errors.
package shape

import (
	"errors"
	"fmt"
	"math/bits"
	"strconv"
	"strings"
)

// Kind is a family of shapes.
type Kind uint8

// The four families.
const (
	Consecutive Kind = iota // every k-mer
	Offset                  // every step-th k-mer
	Minimizer               // the least k-mers of each window
	Gapped                  // the bases under the ones of a mask
)

const (
	maxMask   = 63
	maxWindow = 10000 // twice this fits the uint16 of Picker.Reach
	maxOffset = 1 << 30
)

// Shape is a rule for picking k-mers. Equal shapes compare equal with ==.
type Shape struct {
	kind Kind
	k    int
	span int    // bases under one k-mer: k, or the length of the mask
	step int    // of Offset; else 1
	size int    // of Minimizer: bases in a window
	lex  bool   // of Minimizer: lexicographic order
	mask uint64 // of Gapped; symmetric, so bit order does not matter
}

// Parse reads a shape for k-mers of k bases. The empty text is "consecutive".
func Parse(text string, k int) (Shape, error) {
	s := Shape{k: k, span: k, step: 1}
	name, argument, _ := strings.Cut(text, ":")
	var err error
	switch {
	case text == "" || text == "consecutive":
	case name == "offset":
		s.kind = Offset
		if s.step, err = strconv.Atoi(argument); err != nil || s.step < 1 || s.step > maxOffset {
			err = fmt.Errorf("the offset must be a whole number from 1 to %d, as in offset:4", maxOffset)
		}
	case name == "minimizer":
		s.kind = Minimizer
		argument, s.lex = strings.CutSuffix(argument, ":lex")
		if s.size, err = strconv.Atoi(argument); err != nil {
			err = errors.New("write minimizer:W or minimizer:W:lex, where W is the number of bases in a window")
		} else if s.size < k || s.size > maxWindow {
			err = fmt.Errorf("a window must hold a whole k-mer: W must be from k=%d to %d", k, maxWindow)
		}
	case name == "gapped":
		s.kind, s.span = Gapped, len(argument)
		s.mask, err = parseMask(argument, k)
	default:
		err = errors.New("use consecutive, offset:O, minimizer:W, minimizer:W:lex or gapped:MASK")
	}
	if err != nil {
		return Shape{}, fmt.Errorf("shape %q: %w", text, err)
	}
	return s, nil
}

func parseMask(text string, k int) (uint64, error) {
	if len(text) > maxMask {
		return 0, fmt.Errorf("the mask is %d long; the most is %d", len(text), maxMask)
	}
	mask, err := strconv.ParseUint(text, 2, 64)
	switch ones := bits.OnesCount64(mask); {
	case err != nil:
		return 0, errors.New("the mask must be made of 1 and 0, as in gapped:111010111010111")
	case ones != k:
		return 0, fmt.Errorf("the mask has %d ones but k is %d; they must be equal", ones, k)
	case bits.Reverse64(mask)>>(64-len(text)) != mask:
		return 0, errors.New("the mask must be symmetric, or the two strands would give different k-mers")
	case mask&1 == 0:
		return 0, errors.New("the mask must start and end with 1")
	}
	return mask, nil
}

// String returns the normal form, which streams and collections record.
func (s Shape) String() string {
	switch s.kind {
	case Offset:
		return fmt.Sprintf("offset:%d", s.step)
	case Minimizer:
		if s.lex {
			return fmt.Sprintf("minimizer:%d:lex", s.size)
		}
		return fmt.Sprintf("minimizer:%d", s.size)
	case Gapped:
		return fmt.Sprintf("gapped:%b", s.mask)
	}
	return "consecutive"
}

// Kind returns the shape's family.
func (s Shape) Kind() Kind { return s.kind }

// Consecutive reports whether the shape is "consecutive".
func (s Shape) Consecutive() bool { return s.kind == Consecutive }

// Span returns how many bases lie under one k-mer, gaps included.
func (s Shape) Span() int { return s.span }

// Step returns O for an offset shape, and 1 for the others.
func (s Shape) Step() int { return s.step }

// Overlap returns how many letters each chunk of a sequence must repeat from
// the one before for a Picker to give what it gives on the whole sequence.
func (s Shape) Overlap() int {
	if s.kind == Minimizer {
		// All windows that one error touches, with the first new one the last of them.
		return 2*s.size - 1
	}
	return s.span - 1
}

// Buildable says why no collection can have this shape, if none can.
func (s Shape) Buildable() error {
	if s.kind == Offset {
		return fmt.Errorf("shape %s is for queries only, since a match may start anywhere: build with every k-mer and give it to obk-query", s)
	}
	return nil
}

// Answers says why a query of this shape could miss k-mers of a text that a
// collection of the given shape was built from, if it could.
func (s Shape) Answers(collection Shape) error {
	var reason string
	switch {
	case s == collection:
		return nil
	case collection.kind == Gapped:
		reason = "a query must use the collection's mask; leave --shape out"
	case s.kind == Gapped:
		reason = "it holds no gapped k-mers; build it with that shape"
	case collection.kind == Consecutive || collection.size == collection.k:
		return nil
	case s.kind == Minimizer && s.lex != collection.lex:
		reason = "the two orders pick different k-mers; leave --shape out"
	case s.kind == Minimizer && s.size > collection.size:
		// The least of a window is the least of a narrower one inside it.
		return nil
	default:
		reason = fmt.Sprintf("it is denser and asks for k-mers that the collection left out; use a minimizer window of %d or more", collection.size)
	}
	return fmt.Errorf("shape %s cannot search a collection of shape %s: %s", s, collection, reason)
}
