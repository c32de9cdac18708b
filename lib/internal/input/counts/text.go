package counts

import (
	"bytes"
	"errors"
	"fmt"

	"obikmer/lib/internal/input/plaintext"
	"obikmer/lib/kmer"
)

const notATable = "--counts reads KFF files and `KMER COUNT` tables, so leave it out for sequences"

// parser reads rows of a k-mer and its count, or Jellyfish's default dump, in
// which a line `>COUNT` comes before each k-mer.
type parser struct {
	*dialect
	k    int
	rows *rows

	lines     int64 // begun so far
	openCount bool  // the text ends in a count, with no line end after it

	waiting bool // for the k-mer that follows a >COUNT line
	count   uint64
	cells   [][]byte
}

func (p *parser) parse(text []byte) error {
	for len(text) > 0 {
		p.lines++
		if n := p.readPlainRow(text); n > 0 {
			text = text[n:]
			continue
		}
		line, rest, ended := plaintext.CutLine(text)
		if len(line) >= blockSize-1 {
			return errors.New("this is too long for a k-mer and its count; " + notATable)
		}
		rows := len(p.rows.kmers)
		if err := p.readLine(trim(line)); err != nil {
			return err
		}
		text, p.openCount = rest, !ended && len(p.rows.kmers) > rows && line[len(line)-1]-'0' <= 9
	}
	if p.waiting {
		return errors.New("a count without its k-mer; the file may be cut short")
	}
	return nil
}

// readPlainRow reads a line as k-mer counters write it, and returns its length.
// It leaves anything else to readLine.
func (p *parser) readPlainRow(text []byte) int {
	if len(text) <= p.k {
		return 0
	}
	end, count := p.k, p.count
	if !p.waiting {
		if c := text[end]; c != '\t' && c != ' ' && c != ',' && c != ';' {
			return 0
		}
		var digits int
		if count, digits = leadingNumber(text[end+1:]); digits == 0 {
			return 0
		}
		end += 1 + digits
	}
	if end < len(text) && text[end] == '\r' {
		end++
	}
	if end == len(text) || text[end] != '\n' {
		return 0
	}
	x, err := kmer.Parse(text[:p.k])
	if err != nil {
		return 0
	}
	p.waiting = false
	p.rows.add(x, count)
	return end + 1
}

func (p *parser) readLine(line []byte) (err error) {
	if len(line) > 0 && line[0] == '>' && !p.waiting {
		number := trimBlanks(line[1:])
		if p.waiting = isDigits(number); !p.waiting {
			return errors.New("a FASTA header that is not a count; " + notATable)
		}
		p.count, _ = leadingNumber(number)
		return nil
	}
	if isSkipped(line) || bytes.Equal(line, p.header) {
		return nil
	}
	var separator byte
	p.cells, separator = split(p.cells[:0], line)
	cells := p.arrange(p.cells)
	if len(cells) == 0 {
		return nil
	}
	x, err := kmer.Parse(cells[0])
	if err != nil || len(cells[0]) != p.k || len(cells) > 2 || p.waiting != (len(cells) == 1) {
		return p.explain(cells)
	}
	if !p.waiting {
		if p.count, err = parseCount(cells[1], separator); err != nil {
			return err
		}
	}
	p.waiting = false
	p.rows.add(x, p.count)
	return nil
}

// arrange puts the k-mer first, and drops the row's name.
func (p *parser) arrange(cells [][]byte) [][]byte {
	if len(cells) == 3 && (p.rowNames && len(cells[1]) == p.k || (p.rowNames || p.header == nil) && isDigits(cells[0]) && !isDigits(cells[1])) {
		cells = cells[1:]
	}
	if len(cells) == 2 && p.countFirst {
		cells[0], cells[1] = cells[1], cells[0]
	}
	return cells
}

// explain says what is wrong with the cells of a line that is no row.
func (p *parser) explain(cells [][]byte) error {
	const several = "import each sample's own table, then run obk-set merge"
	word := cells[0]
	isBases := len(word) > 0 && len(bytes.Trim(word, "ACGTUacgtu")) == 0
	switch {
	case bytes.EqualFold(word, []byte("kmer")) && len(cells) > 2:
		return errors.New("a table of several samples, or with further columns; keep the k-mers and one column of counts, or " + several)
	case !isBases && len(cells) == 2 && looksLikeKmer(cells[1]):
		return errors.New("the k-mer comes last; if the number before it is its count, put the header `count kmer` above")
	case !isBases && len(cells) > 2 && looksLikeKmer(cells[1]):
		return errors.New("more columns than a k-mer and its count; if the first names samples, " + several)
	case !isBases && len(cells) == 2 && bytes.IndexAny(word, ">@") != 0:
		return fmt.Errorf("%.40q is not a k-mer; each line needs a k-mer of A, C, G and T, and then its count", word)
	case !isBases:
		return fmt.Errorf("%.40q is not a k-mer; %s", word, notATable)
	case p.waiting && len(word) > 32:
		return errors.New("a sequence longer than any k-mer; " + notATable)
	case !p.waiting && len(cells) == 1:
		return errors.New("a k-mer without a count: the file is cut short, or holds bare sequences, which need no --counts")
	case len(word) != p.k:
		return wrongLength(uint64(len(word)), p.k)
	}
	return errors.New("more columns than a k-mer and its count")
}

func wrongLength(found uint64, k int) error {
	if found < 11 || found > 31 || found%2 == 0 {
		return fmt.Errorf("its k-mers have %d bases, and k must be odd and from 11 to 31", found)
	}
	return fmt.Errorf("its k-mers have %d bases, not %d; give -k %[1]d", found, k)
}
