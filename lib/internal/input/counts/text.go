package counts

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"

	"obikmer/lib/kmer"
)

// readText reads `KMER COUNT` lines, or Jellyfish's default dump, in which a
// line `>COUNT` comes before each k-mer.
func (t *table) readText(in *bufio.Reader) error {
	if mark, _ := in.Peek(3); string(mark) == "\ufeff" {
		in.Discard(3)
	}
	var p parser
	for number := 1; ; number++ {
		line, err := in.ReadSlice('\n')
		switch {
		case err == bufio.ErrBufferFull:
			return fmt.Errorf("line %d is too long for a k-mer and its count; %s", number, notATable)
		case err != nil && err != io.EOF:
			return err
		}
		x, count, fault := p.parse(line, t.k)
		if fault != nil {
			return fmt.Errorf("line %d: %w", number, fault)
		}
		if fault = t.add(x, count); fault != nil {
			return fault
		}
		if err == nil {
			continue
		}
		if p.waiting {
			return fmt.Errorf("line %d: a count without its k-mer; the file may be cut short", number)
		}
		if count > 0 {
			t.warn("the last line has no newline; if the file was cut short, its count is wrong")
		}
		return nil
	}
}

const notATable = "--counts reads KFF files and `KMER COUNT` tables, so leave it out for sequences"

type parser struct {
	waiting bool // for the k-mer that follows a >COUNT line
	count   uint64
}

// parse returns a count of 0 for a line that completes no k-mer.
func (p *parser) parse(line []byte, k int) (x, count uint64, err error) {
	line = bytes.TrimSpace(line)
	if len(line) == 0 {
		return 0, 0, nil
	}
	if line[0] == '>' && !p.waiting {
		if p.count, p.waiting = parseCount(line[1:]); !p.waiting {
			return 0, 0, errors.New("a FASTA header that is not a count; " + notATable)
		}
		return 0, 0, nil
	}
	if len(line) >= k {
		x, err = kmer.Parse(line[:k])
		switch rest := line[k:]; {
		case err != nil:
		case p.waiting && len(rest) == 0:
			p.waiting = false
			return x, p.count, nil
		case !p.waiting && len(rest) > 0 && isBlank(rest[0]):
			if count, ok := parseCount(rest); ok {
				return x, count, nil
			}
		}
	}
	return 0, 0, p.explain(line, k)
}

func isBlank(c byte) bool { return c == '\t' || c == ' ' }

// parseCount reads a decimal number after any blanks. Its result stops growing
// once past what a count can hold.
func parseCount(text []byte) (count uint64, ok bool) {
	for len(text) > 0 && isBlank(text[0]) {
		text = text[1:]
	}
	for _, c := range text {
		if c < '0' || c > '9' {
			return 0, false
		}
		count = min(count*10+uint64(c-'0'), math.MaxUint32+1)
	}
	return count, len(text) > 0
}

// explain says what is wrong with a line that parse refused.
func (p *parser) explain(line []byte, k int) error {
	fields := bytes.Fields(line)
	word := fields[0]
	isBases := len(bytes.Trim(word, "ACGTUacgtu")) == 0
	isTitle := bytes.ContainsAny(word[:1], ">@;") // of a sequence
	switch {
	case string(word) == "kmer" && len(fields) > 2:
		return errors.New("a table of several samples; import each sample's own table, then run obk-set merge")
	case !isBases && !isTitle && (len(fields) == 2 || bytes.ContainsAny(word, `,;"`)):
		return fmt.Errorf("%.40q is not a k-mer; each line needs a k-mer, a tab or spaces, and a count, with no header line, commas or quotes", word)
	case !isBases:
		return fmt.Errorf("%.40q is not a k-mer; %s", word, notATable)
	case p.waiting && len(word) > 32:
		return errors.New("a sequence longer than any k-mer; " + notATable)
	case !p.waiting && len(fields) == 1:
		return errors.New("a k-mer without a count: the file is cut short, or holds bare sequences, which need no --counts")
	case len(word) != k:
		return wrongLength(uint64(len(word)), k)
	case p.waiting || len(fields) > 2:
		return errors.New("more columns than a k-mer and its count")
	}
	return fmt.Errorf("%.40q is not a count", fields[len(fields)-1])
}
