package seqio

import "bytes"

// stream is the state of one input between two blocks. Workers take turns on it.
type stream struct {
	input      int
	name       string
	hint       format // what the input starts as; only speed depends on it
	compressed bool   // and its text is parsed before it is verified
	overlap    int
	hold       int // an unfinished record up to this size waits for the next chunk

	parser  parser
	index   int64
	records int64 // that have been in a chunk

	held      batch // the unfinished record, or its last letters if continued
	continued bool  // part of it has been in a chunk
	carried   int
	offset    int64
}

func newStream(input int, name string, o Options) *stream {
	return &stream{input: input, name: name, overlap: o.Overlap, hold: o.blockSize / 4, parser: newParser(o, firstRecord)}
}

// parse makes the next chunk from a block's text and the guess made on it.
func (s *stream) parse(c *Chunk, text []byte, g *guess, last bool) error {
	b := &c.batch
	b.reset()
	b.extend(&s.held, 0, mark{})
	if err := s.parser.parse(b, text[:g.from]); err != nil {
		return err
	}
	if g.holds(&s.parser) {
		if err := s.parser.adopt(&g.parser, g.inside); err != nil {
			return err
		}
		b.extend(&g.batch, 0, mark{})
	} else if err := s.parser.parse(b, text[g.from:]); err != nil {
		return err
	}
	if last {
		if err := s.parser.finish(); err != nil {
			return err
		}
	}

	continued := s.continued
	*c = Chunk{Input: s.input, Index: s.index, Carried: s.carried, Offset: s.offset, Number: s.records + 1, batch: *b}
	s.index++
	s.held.reset()
	if len(b.marks) > 0 && !last {
		c.Open = s.holdBack(b)
	}
	if len(b.marks) == 0 {
		return nil
	}
	c.Text = b.text[1:]
	c.Sequences = int64(len(b.marks))
	c.Bases = int64(len(b.text) - len(b.marks) - c.Carried)
	if continued {
		c.Sequences--
		c.Number--
	}
	s.records += c.Sequences
	b.marks = append(b.marks, b.end())
	return nil
}

// holdBack moves the last record of b, which may go on, to the next chunk. Of a
// long one it copies only the name and the overlap, and reports so.
func (s *stream) holdBack(b *batch) (open bool) {
	record := len(b.marks) - 1
	from := b.marks[record]
	letters := b.text[from.text+1:]
	long := len(letters) > 0 && max(len(letters), len(b.raw)-int(from.raw)) > s.hold
	s.continued = long || s.continued && record == 0
	if !s.continued {
		s.carried, s.offset = 0, 0
		s.held.extend(b, record, from)
		b.truncate(record, from)
		return false
	}
	s.carried = min(s.overlap, len(letters))
	s.offset = s.parser.letters - int64(s.carried)
	s.held.marks = append(s.held.marks, mark{})
	s.held.text = append(append(s.held.text, '\n'), letters[len(letters)-s.carried:]...)
	s.held.names = append(s.held.names, b.names[from.name:]...)
	return true
}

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
