package query

import (
	"bytes"
	"fmt"

	"obikmer/lib/internal/input/seqio"
	"obikmer/lib/stage"
)

// copiedPairs is how many pairs of equal records at the start show that two
// inputs are one.
const copiedPairs = 1000

// mateCheck refuses pairs that are not of mates.
type mateCheck struct {
	off         bool
	mayBeCopies bool // each pair so far is one record twice
	copies      int  // such pairs, but for those without k-mers, which a run may start with

	started bool
	marks   [2]string // that tell the mates of the first pair apart
	stem    []byte    // of the last pair whose names differ past the marks
}

func (c *mateCheck) next(a, b *read) error {
	if c.off {
		return nil
	}
	if c.mayBeCopies = c.mayBeCopies && bytes.Equal(a.record, b.record); c.mayBeCopies && a.hasKmers {
		if c.copies++; c.copies == copiedPairs {
			return c.end(a, b)
		}
	}
	if !c.inStep(a.name, b.name) {
		return fmt.Errorf("mates are out of step: %s is paired with %s; if they are mates, give --no-mate-check", a, b)
	}
	c.started = true
	return nil
}

// end follows the last pair.
func (c *mateCheck) end(a, b *read) error {
	if c.mayBeCopies && c.copies > 0 {
		return stage.UsageError{Err: fmt.Errorf("%s and %s hold the same reads, not mates; give the file of second mates, or --no-mate-check", a.file, b.file)}
	}
	return nil
}

func (c *mateCheck) inStep(a, b []byte) bool {
	if bytes.Equal(a, b) || endInOneAndTwo(a, b) && c.started {
		return true
	}
	n, ok := compareNames(a, b)
	if !c.started {
		c.marks = [2]string{string(n.marks[0]), string(n.marks[1])}
	}
	if !ok || string(n.marks[0]) != c.marks[0] || string(n.marks[1]) != c.marks[1] {
		return false
	}
	if n.sameTail {
		return true
	}
	// Each mate may have its own UMI or flag, as long as the stem tells reads apart.
	repeated := bytes.Equal(n.stem, c.stem)
	c.stem = append(c.stem[:0], n.stem...)
	return !repeated
}

// endInOneAndTwo reports whether two names differ only by endings such as /1 and /2.
func endInOneAndTwo(a, b []byte) bool {
	n := len(a)
	return n == len(b) && hasOneAndTwo(a, b) && bytes.Equal(a[:n-1], b[:n-1])
}

func hasOneAndTwo(a, b []byte) bool {
	if len(a) < 2 || len(b) < 2 {
		return false
	}
	x, y, before := a[len(a)-1], b[len(b)-1], a[len(a)-2]
	return min(x, y) == '1' && max(x, y) == '2' && (before == '/' || before == '.' || before == '_')
}

// namePair is two names as a common stem, a mark each, and a tail each.
type namePair struct {
	stem     []byte
	marks    [2][]byte
	sameTail bool
}

// compareNames reports whether two different names may be those of mates: the
// first word in which they differ is a mark, such as 1, R2 or fwd, or a UMI.
func compareNames(a, b []byte) (n namePair, ok bool) {
	at := 0
	for at < min(len(a), len(b)) && a[at] == b[at] {
		at++
	}
	for at > 0 && isLetter(a[at-1]) {
		at--
	}
	if at == 0 || isDigit(a[at-1]) && !bytes.HasPrefix(a[at:], []byte("R")) {
		return n, false
	}
	markA, tailA, okA := cutMark(a[at:])
	markB, tailB, okB := cutMark(b[at:])
	// In x.1/1 and x.2/2 the marks are the last words, and the reads differ.
	return namePair{a[:at], [2][]byte{markA, markB}, bytes.Equal(tailA, tailB)}, okA && okB && !hasOneAndTwo(tailA, tailB)
}

// cutMark takes a mark, which is letters and at most one digit, off the start of
// a name's rest. A UMI there belongs to the tail.
func cutMark(rest []byte) (mark, tail []byte, ok bool) {
	const shortestUMI = 4
	end := 0
	for end < len(rest) && isLetter(rest[end]) {
		end++
	}
	if end < len(rest) && isDigit(rest[end]) {
		end++
	} else if end >= shortestUMI && len(bytes.TrimLeft(rest[:end], "ACGTN")) == 0 {
		return nil, rest, true
	}
	return rest[:end], rest[end:], end > 0 && (end == len(rest) || !isDigit(rest[end]))
}

func isDigit(c byte) bool  { return '0' <= c && c <= '9' }
func isLetter(c byte) bool { return 'a' <= c|0x20 && c|0x20 <= 'z' }

// mateWatch warns once if inputs that are read as single reads start with mates.
type mateWatch struct {
	*job
	in     []stage.Input
	firsts []firstRead // of the latest inputs
	warned bool
}

type firstRead struct {
	input int
	name  []byte
}

// see takes the chunks in order.
func (w *mateWatch) see(c *seqio.Chunk) {
	const remembered = 1000
	if w.warned || c.Records() == 0 || c.Number != 1 || c.Carried > 0 || len(c.Name(0)) == 0 {
		return
	}
	name := bytes.Clone(c.Name(0))
	for _, first := range w.firsts {
		if w.warned = new(mateCheck).inStep(first.name, name); w.warned {
			w.Warn(fmt.Sprintf("%s and %s look like mates (%.100q, %.100q), but each read is judged and written alone; to keep pairs together give --paired",
				w.in[first.input].Name, w.in[c.Input].Name, first.name, name))
			return
		}
	}
	w.firsts = append(w.firsts[max(0, len(w.firsts)-remembered):], firstRead{c.Input, name})
}
