package seqio

import "bytes"

// guess is the end of a block, parsed before the state at its start is known.
type guess struct {
	from   int
	inside bool   // from is within a FASTA sequence, not at the start of a record
	start  parser // the state assumed at from
	parser parser // the state at the end
	batch  batch
	valid  bool
}

func (g *guess) parse(text []byte, hint format, o Options) {
	g.start = newParser(o, nextRecord)
	g.inside = false
	switch hint {
	case fastq:
		g.from = fastqStart(text)
	case bare:
		g.from, g.start.expect = nextLine(text, 0), bareLines
	default:
		if g.from = bytes.IndexByte(text, '>'); g.from >= 0 {
			break
		}
		g.inside, g.start.expect = true, fastaBases
		if g.from = nextLine(text, 0); g.from > len(text)/2 {
			g.from, g.start.in = 0, inBases
		}
	}
	g.batch.reset()
	g.parser = g.start
	g.valid = g.from < len(text) && !isLineEnd(text[g.from]) && g.parser.parse(&g.batch, text[g.from:]) == nil
}

// holds reports whether p, the true state at g.from, would have led to the same.
func (g *guess) holds(p *parser) bool {
	switch {
	case !g.valid || p.in != g.start.in:
		return false
	case g.inside:
		return p.expect == fastaBases && len(g.batch.marks) == 0
	case g.start.expect == bareLines:
		return p.expect == bareLines && len(g.batch.marks) > 0
	}
	return p.allowsHeader()
}

// fastqStart returns the first line that looks like a FASTQ header. A quality
// line may start with '@' too, but hardly ever before a line of bases.
func fastqStart(text []byte) int {
	for at := nextLine(text, 0); at < len(text); {
		next := nextLine(text, at)
		if text[at] == '@' {
			line := text[next:min(next+16, len(text))]
			line = line[:lineLength(line)]
			if len(bytes.TrimLeft(line, "ACGTNUacgtnu")) == 0 {
				return at
			}
		}
		at = next
	}
	return len(text)
}

// nextLine returns the start of the first line after at that is not empty.
func nextLine(text []byte, at int) int {
	for at += lineLength(text[at:]); at < len(text) && isLineEnd(text[at]); {
		at++
	}
	return at
}
