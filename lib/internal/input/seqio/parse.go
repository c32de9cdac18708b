package seqio

import (
	"bytes"
	"slices"

	"github.com/dustin/go-humanize"
)

// maxHeader is the most bytes in a header, '+' or comment line.
const maxHeader = 256 << 20

// expectation is what the next line should be.
type expectation uint8

const (
	firstRecord expectation = iota
	nextRecord              // after a FASTQ record
	fastaBases
	fastqBases
	fastqQualities
	bareLines
)

// place is where the parser stands in a line.
type place uint8

const (
	atLineStart place = iota // nothing but blanks so far
	beforeName
	inName
	inRemark // the rest of a header, a '+' line or a comment
	inBases
	afterBases // a tab has ended a bare sequence
	inQualities
)

// parser is a state machine that can stop and resume at any byte.
type parser struct {
	names, titles, raw bool

	expect  expectation
	in      place
	afterCR bool
	line    int64 // lines ended so far
	width   int64 // bytes of a header or qualities in this line

	recordLine int64 // lines before the current record
	makeup           // of the current record
	census     census
	qualities  qualities
}

func newParser(o Options, expect expectation) parser {
	return parser{names: o.Names, titles: o.Titles, raw: o.Raw, expect: expect}
}

func (p *parser) allowsHeader() bool {
	return p.expect == firstRecord || p.expect == nextRecord || p.expect == fastaBases
}

// parse appends the records of src to b, going on with b's last one.
func (p *parser) parse(b *batch, src []byte) (err error) {
	b.text = slices.Grow(b.text, len(src)+1)
	if p.raw {
		b.raw = append(b.raw, src...)
	}
	for len(src) > 0 && err == nil {
		c, n := src[0], 1
		switch {
		case c == '\n' && p.afterCR:
		case isLineEnd(c):
			err = p.endLine()
		case p.in == atLineStart:
			n, err = p.startLine(b, src)
		case p.in == inBases || p.in == afterBases:
			n, err = p.readBases(b, src)
		case p.in == inQualities:
			n, err = p.readQualities(src)
		default:
			n, err = p.readHeader(b, src)
		}
		p.afterCR = c == '\r'
		src = src[n:]
	}
	return err
}

// startLine decides what a line is from its first byte.
func (p *parser) startLine(b *batch, src []byte) (n int, err error) {
	switch c := src[0]; {
	case classes[c] == blank:
		return 1, nil
	case p.expect == fastqQualities:
		p.in = inQualities
		p.qualities.startLine(c, p.line)
		return 0, nil
	case c == 0xef || c == 0xbb || c == 0xbf || c == 0x1a:
		// Joined files keep their byte-order marks and DOS end marks.
		return 1, nil
	case startsComment(c):
		p.in = inRemark
		return 1, nil
	case c == '+' && p.expect == fastqBases:
		p.in, p.expect, p.qualities = inRemark, fastqQualities, qualities{}
		return 1, nil
	case c == '>' || c == '@':
		if !p.allowsHeader() {
			return 0, p.misplacedHeader()
		}
		if c == '@' && p.expect == nextRecord {
			p.endRecord()
			if n := p.readPlainFastq(b, src); n > 0 {
				return n, nil
			}
		}
		p.in, p.expect = beforeName, fastaBases
		if c == '@' {
			p.expect = fastqBases
		}
		p.startRecord(b, src)
		return 1, nil
	case p.expect == nextRecord:
		return 0, atLine(p.line, "expected a header starting with '@'; the record before may have more qualities than bases")
	case p.expect == firstRecord || p.expect == bareLines:
		p.in, p.expect = inBases, bareLines
		p.startRecord(b, src)
		return 0, nil
	}
	p.in = inBases
	return 0, nil
}

func (p *parser) endLine() error {
	if p.expect == fastqQualities {
		if err := p.endQualityLine(); err != nil {
			return err
		}
	}
	p.in, p.width = atLineStart, 0
	p.line++
	return nil
}

// startRecord starts a record at the first byte of src, which is the end of
// what parse was given.
func (p *parser) startRecord(b *batch, src []byte) {
	p.endRecord()
	p.mark(b, src)
	p.recordLine = p.line
}

func (p *parser) mark(b *batch, src []byte) {
	m := b.end()
	if p.raw {
		m.raw -= uint32(len(src))
	}
	b.marks = append(b.marks, m)
	b.text = append(b.text, '\n')
}

// endRecord moves the current record, if there is one, to the census.
func (p *parser) endRecord() {
	p.census.add(p.makeup, p.recordLine)
	p.makeup = makeup{}
}

// readHeader reads a line of free text, and keeps a header's name.
func (p *parser) readHeader(b *batch, src []byte) (int, error) {
	line := src[:lineLength(src)]
	if p.width += int64(len(line)); p.width > maxHeader {
		return 0, atLine(p.line, "a header or comment is longer than the limit of %s bytes", humanize.Comma(maxHeader))
	}
	if bytes.IndexByte(line, 0) >= 0 {
		return 0, p.illegalByte(0)
	}
	if p.names && p.in != inRemark {
		word := line
		if p.in == beforeName {
			word = bytes.TrimLeft(line, " \t")
		}
		n := nameLength(word, p.titles)
		b.names = append(b.names, word[:n]...)
		if n < len(word) {
			p.in = inRemark
		} else if n > 0 {
			p.in = inName
		}
	}
	return len(line), nil
}

// readBases reads to the end of a sequence line.
func (p *parser) readBases(b *batch, src []byte) (n int, err error) {
	text := b.text
	for ; n < len(src); n++ {
		if p.in == inBases && classes[src[n]] == base {
			run := copyBases(text[len(text):cap(text)], src[n:])
			text = text[:len(text)+run]
			if n += run; n == len(src) {
				break
			}
		}
		c := src[n]
		class := classes[c]
		if class == lineEnd {
			break
		}
		switch {
		case class == blank:
			p.blanks++
			if c == '\t' && p.expect == bareLines {
				p.in = afterBases
			}
		case p.expect == bareLines && (class == digit || p.in == afterBases):
			return 0, atLine(p.line, "a bare sequence has a number or a second column beside it; a table of k-mers with counts needs obk-scatter --counts")
		case class == illegal:
			return 0, p.illegalByte(c)
		case class == foreign:
			p.foreign++
			if c == 'I' || c == 'i' {
				p.inosines++
			}
			text = append(text, c)
		case class == digit:
			p.digits++
		case class == cut:
			text = append(text, c)
		}
	}
	p.letters += int64(len(text) - len(b.text))
	b.text = text
	return n, nil
}

// adopt moves on to the state that next reached, having started at line 0 from
// where p stands: inside p's record, or at the start of another.
func (p *parser) adopt(next *parser, inside bool) {
	if !inside {
		p.endRecord()
	}
	before := *p
	*p = *next
	p.line += before.line
	p.census = before.census
	p.census.merge(&next.census, before.line)
	if inside {
		p.recordLine = before.recordLine
		p.makeup.add(before.makeup)
		return
	}
	p.recordLine += before.line
	p.qualities.line += before.line
}

// finish checks that the input may end here.
func (p *parser) finish() error {
	if p.in != atLineStart {
		if err := p.endLine(); err != nil {
			return err
		}
	}
	switch p.expect {
	case fastqBases:
		return atLine(p.recordLine, "this FASTQ record ends before its '+' line; the file may be cut short")
	case fastqQualities:
		return p.wrongQualities("; the file may be cut short")
	}
	p.endRecord()
	return nil
}
