package seqio

import "github.com/dustin/go-humanize"

// readPlainFastq reads whole records for as long as they have four clean lines,
// and returns their length. It leaves anything else to the state machine.
func (p *parser) readPlainFastq(b *batch, src []byte) int {
	rest := src
	for len(rest) > 0 && rest[0] == '@' {
		header := spanAbove(rest, '\r')
		for header < len(rest) && rest[header] == '\t' {
			header += 1 + spanAbove(rest[header+1:], '\r')
		}
		if header == len(rest) || rest[header] != '\n' {
			break
		}
		bases := copyBases(b.text[len(b.text)+1:cap(b.text)], rest[header+1:])
		at := header + 1 + bases
		if at+2 >= len(rest) || rest[at] != '\n' || rest[at+1] != '+' {
			break
		}
		if at += 2; rest[at] != '\n' {
			at += spanAbove(rest[at:], '\r')
		}
		end := at + 1 + bases
		if end >= len(rest) || rest[at] != '\n' || rest[end] != '\n' || spanAbove(rest[at+1:], ' ') != bases {
			break
		}
		if p.names && (rest[1] == ' ' || rest[1] == '\t') {
			break
		}
		p.mark(b, rest)
		b.text = b.text[:len(b.text)+bases]
		if p.names {
			b.names = append(b.names, rest[1:nameLength(rest[:header], p.titles)]...)
		}
		p.line += 4
		p.census.addNucleotides(p.letters)
		p.letters = int64(bases)
		rest = rest[end+1:]
	}
	return len(src) - len(rest)
}

// qualities follows the quality lines of a FASTQ record. Only their number ends
// them, so a record with too few would swallow the next ones; the other fields
// tell that from wrapping.
type qualities struct {
	count     int64
	wrap      int64 // width of the first line
	lastWidth int64
	ragged    bool // the lines are not wrapped at one width

	// The first of the later lines that starts with '@', and whether one after
	// it starts with '+'.
	header, plus bool
	before       int64 // qualities before that line
	line         int64 // the last line before it
}

func (q *qualities) startLine(first byte, line int64) {
	switch {
	case q.header:
		q.plus = q.plus || first == '+'
	case first == '@' && q.count > 0:
		q.header, q.before = true, q.count
	default:
		q.line = line
	}
}

func (p *parser) readQualities(src []byte) (n int, err error) {
	for {
		run := spanAbove(src[n:], ' ')
		p.width += int64(run)
		if n += run; n == len(src) || isLineEnd(src[n]) {
			return n, nil
		}
		if classes[src[n]] != blank {
			return 0, p.illegalByte(src[n])
		}
		n++
	}
}

func (p *parser) endQualityLine() error {
	q := &p.qualities
	if p.in == inQualities {
		if q.count == 0 {
			q.wrap = p.width
		} else if q.lastWidth != q.wrap || p.width > q.wrap {
			q.ragged = true
		}
		q.count += p.width
		q.lastWidth = p.width
	} else if q.count == 0 {
		q.line = p.line
	}
	if q.count > p.letters || q.count == p.letters && q.ragged && q.plus {
		return p.wrongQualities("")
	}
	if q.count == p.letters {
		p.expect = nextRecord
	}
	return nil
}

func (p *parser) wrongQualities(advice string) error {
	if p.kind() == colours {
		return verdict{atLine(p.recordLine, "this is %s", p.describe())}
	}
	count := p.qualities.count
	if p.qualities.header {
		count = p.qualities.before
	}
	return atLine(p.qualities.line, "%s bases but %s qualities%s", humanize.Comma(p.letters), humanize.Comma(count), advice)
}
