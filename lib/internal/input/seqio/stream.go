package seqio

import "obikmer/lib/internal/input/bam"

// stream is the state of one input between two blocks. Workers take turns on it.
type stream struct {
	input      int
	name       string
	hint       format // what the input starts as; among text formats only speed depends on it
	compressed bool   // and its text is parsed before it is verified
	overlap    int
	hold       int // an unfinished record up to this size waits for the next chunk

	parser  parser
	bam     bam.Splitter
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
	s.move(b, &s.held, 0, mark{})
	if err := s.parser.parse(b, text[:g.from]); err != nil {
		return err
	}
	if g.holds(&s.parser) {
		s.parser.adopt(&g.parser, g.inside)
		b.extend(&g.batch, 0, mark{})
	} else if err := s.parser.parse(b, text[g.from:]); err != nil {
		return err
	}
	if last {
		if err := s.parser.finish(); err != nil {
			return err
		}
	}
	if err := s.parser.census.judge(last); err != nil {
		return err
	}

	continued := s.continued
	*c = Chunk{Input: s.input, Index: s.index, Carried: s.carried, Offset: s.offset, Number: s.records + 1, batch: *b}
	s.index++
	if len(b.marks) > 0 && !last {
		c.Open = s.holdBack(b)
	}
	if len(b.marks) == 0 {
		return nil
	}
	c.Sequences = int64(len(b.marks))
	c.Bases = int64(len(b.text) - len(b.marks) - c.Carried)
	if continued {
		c.Sequences--
		c.Number--
	}
	s.records += c.Sequences
	c.seal()
	return nil
}

// move takes what src holds from the given record on, which starts at from, to
// the empty dst. A header that spans many blocks is not copied for each.
func (s *stream) move(dst, src *batch, record int, from mark) {
	if from == (mark{}) && len(src.raw)+len(src.names) > 4*s.hold {
		*dst, *src = *src, *dst
		return
	}
	dst.extend(src, record, from)
	src.truncate(record, from)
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
		s.move(&s.held, b, record, from)
		return false
	}
	s.carried = min(s.overlap, len(letters))
	s.offset = s.parser.letters - int64(s.carried)
	s.held.marks = append(s.held.marks, mark{})
	s.held.text = append(append(s.held.text, '\n'), letters[len(letters)-s.carried:]...)
	s.held.names = append(s.held.names, b.names[from.name:]...)
	return true
}
