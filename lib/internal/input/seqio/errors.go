package seqio

import (
	"errors"
	"fmt"
	"syscall"

	"github.com/dustin/go-humanize"

	"obikmer/lib/internal/sys/guard"
)

// atLine returns an error on the line that has the given number of lines before it.
func atLine(before int64, format string, args ...any) error {
	return fmt.Errorf("line %s: %w", humanize.Comma(before+1), fmt.Errorf(format, args...))
}

// openError comes from an input's Open, and so names the file already.
type openError struct{ error }

// readError says where the reading of s stopped, and why.
func (s *stream) readError(err error) error {
	if open, ok := err.(openError); ok {
		return open.error
	}
	if err = withoutPath(err); s.parser.line > 0 {
		err = atLine(s.parser.line, "%w", err)
	} else if s.bam.Records() > 0 {
		err = fmt.Errorf("after record %s: %w", humanize.Comma(s.bam.Records()), err)
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

// withoutPath drops the path from a system error, as messages start with it.
func withoutPath(err error) error {
	if errors.Is(err, syscall.EISDIR) {
		return errors.New("this is a directory; name the sequence files in it")
	}
	return guard.Cause(err)
}

func (p *parser) misplacedHeader() error {
	if p.expect == bareLines {
		return atLine(p.line, "a header follows lines that have none; remove them, or put a header above them")
	}
	return atLine(p.line, "a header comes where the '+' line of the FASTQ record at line %s should", humanize.Comma(p.recordLine+1))
}

func (p *parser) illegalByte(c byte) error {
	what := "a sequence"
	if p.in == inQualities {
		what = "qualities"
	}
	switch {
	case c == 0:
		return atLine(p.line, "a zero byte; the file is damaged or is not text")
	case c < ' ' || c > '~':
		return atLine(p.line, "byte 0x%02X cannot be part of %s; the file is damaged or is not plain text", c, what)
	case p.expect == bareLines && p.recordLine == 0:
		return atLine(p.line, "this is not FASTA, FASTQ or bare sequences: it has %q and starts with neither '>' nor '@'", c)
	case c == '>' || c == '@':
		return atLine(p.line, "%q inside a sequence; were files joined without a newline between them?", c)
	}
	return atLine(p.line, "%q cannot be part of a sequence", c)
}
