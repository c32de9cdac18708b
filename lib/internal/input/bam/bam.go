// Package bam finds in inflated BAM data the reads that `samtools fastq` writes.
//
// A Splitter only steps from record to record, which must be done in order. The
// reads that it returns are views of the data, for any goroutine to decode.
package bam

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/dustin/go-humanize"
)

// Magic is how the inflated data starts.
const Magic = "BAM\x01"

const (
	fixedSize = 36 // of a record, up to its name
	maxRecord = 1 << 30
)

// section is what comes next in the data.
type section uint8

const (
	headerText section = iota
	referenceCount
	reference
	records
)

// Splitter takes the data in pieces that are cut anywhere. The zero value is
// ready for the first.
type Splitter struct {
	// Repeats is how many reads were left out because one next to them has the
	// same name and is the same mate.
	Repeats int64

	next       section
	references uint32 // still to come
	records    int64  // seen so far

	data    []byte // what is left of the piece
	partial []byte // the start of an item that began in an earlier piece
	skip    int64  // bytes of no interest before the next item

	name     []byte  // of the reads in group
	group    [3]Read // by part, until a read with another name comes
	borrowed [3]bool // from the piece
}

// Split appends to reads those that a piece completes, in the file's order but
// with a first mate before its second. They hold as long as the piece does.
func (s *Splitter) Split(reads []Read, piece []byte, last bool) ([]Read, error) {
	s.data = piece
	for s.next != records && s.stepInHeader() {
	}
	for s.next == records {
		r, err := s.nextRecord()
		if err != nil {
			return nil, fmt.Errorf("record %s: %w", humanize.Comma(s.records+1), err)
		}
		if r == nil {
			break
		}
		if s.records++; r.flags()&(secondary|supplementary) == 0 && r.Len() > 0 {
			reads = s.add(reads, r)
		}
	}
	if last {
		return s.flush(reads), s.checkEnd()
	}
	for part, borrowed := range s.borrowed {
		if borrowed {
			s.group[part], s.borrowed[part] = bytes.Clone(s.group[part]), false
		}
	}
	s.name = bytes.Clone(s.name)
	return reads, nil
}

// Records returns how many whole records there have been, of any kind.
func (s *Splitter) Records() int64 { return s.records }

// peek returns the next n bytes, or nil if the piece ends before them.
func (s *Splitter) peek(n int) []byte {
	skipped := min(s.skip, int64(len(s.data)))
	s.data, s.skip = s.data[skipped:], s.skip-skipped
	if len(s.partial) == 0 && len(s.data) >= n {
		return s.data[:n]
	}
	more := min(max(0, n-len(s.partial)), len(s.data))
	s.partial, s.data = append(s.partial, s.data[:more]...), s.data[more:]
	if len(s.partial) < n {
		return nil
	}
	return s.partial[:n]
}

// advance passes an item that is at least as long as what was peeked of it.
func (s *Splitter) advance(size int64) {
	s.skip, s.partial = size-int64(len(s.partial)), nil
}

// stepInHeader passes one item of the header, if the piece holds its length.
func (s *Splitter) stepInHeader() bool {
	size := 4
	if s.next == headerText {
		size += len(Magic)
	}
	item := s.peek(size)
	if item == nil {
		return false
	}
	switch n := binary.LittleEndian.Uint32(item[size-4:]); s.next {
	case headerText:
		s.advance(int64(size) + int64(n))
		s.next = referenceCount
		return true
	case referenceCount:
		s.advance(4)
		s.references = n
	default:
		s.advance(4 + int64(n) + 4) // the name, and the reference's length
		s.references--
	}
	if s.next = reference; s.references == 0 {
		s.next = records
	}
	return true
}

var (
	errJoined  = errors.New("another BAM header comes here; give the files apart, or join them with `samtools cat`")
	errCorrupt = errors.New("its fields do not fit together; the BAM data is corrupt")
)

// nextRecord returns nil if the piece ends before the record's qualities do.
func (s *Splitter) nextRecord() (Read, error) {
	r := Read(s.peek(fixedSize))
	switch {
	case r == nil:
		return nil, nil
	case r.nameSize() == 0 || r.end() > r.size():
		if string(r[:len(Magic)]) == Magic {
			return nil, errJoined
		}
		return nil, errCorrupt
	case r.size() > maxRecord:
		return nil, fmt.Errorf("it is longer than the limit of %s bytes, or the BAM data is corrupt", humanize.Comma(maxRecord))
	}
	if r = s.peek(int(r.end())); r == nil {
		return nil, nil
	}
	if r[fixedSize+r.nameSize()-1] != 0 || !isLine(r.name()) {
		return nil, errCorrupt
	}
	s.advance(r.size())
	return r, nil
}

// isLine reports whether a name can stand in a FASTQ header.
func isLine(name []byte) bool {
	for _, c := range name {
		if c < ' ' && c != '\t' {
			return false
		}
	}
	return true
}

// add keeps one read for each part of a name: the first that has qualities.
func (s *Splitter) add(reads []Read, r Read) []Read {
	if !bytes.Equal(r.name(), s.name) {
		reads, s.name = s.flush(reads), r.name()
	}
	part := r.part()
	if kept := s.group[part]; kept != nil {
		if s.Repeats++; kept.hasQuality() || !r.hasQuality() {
			return reads
		}
	}
	s.group[part], s.borrowed[part] = r, true
	return reads
}

func (s *Splitter) flush(reads []Read) []Read {
	for part := range s.group {
		if s.group[part] != nil {
			reads = append(reads, s.group[part])
			s.group[part], s.borrowed[part] = nil, false
		}
	}
	return reads
}

func (s *Splitter) checkEnd() error {
	const cut = "; the file is cut short, so copy or download it again"
	switch {
	case s.next == records && s.skip == 0 && len(s.partial) == 0:
		return nil
	case bytes.HasPrefix(s.partial, []byte(Magic)) && s.next == records:
		return fmt.Errorf("record %s: %w", humanize.Comma(s.records+1), errJoined)
	case s.records == 0 && len(s.partial) == 0 || s.next != records:
		return errors.New("the BAM data ends inside its header" + cut)
	}
	return errors.New("the BAM data ends inside a record" + cut)
}
