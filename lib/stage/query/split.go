package query

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"unicode"
	"unicode/utf8"

	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/sys/outfile"
)

const (
	tiesName, unmatchedName = "ties", "unmatched"
	splitTable              = "files.tsv"

	splitBatch   = 1 << 20  // bytes that one file waits for
	mostHeld     = 64 << 20 // bytes that all may hold
	longestStem  = 200      // bytes; a file's name may have 255
	numberPrefix = '~'      // of a sample's number in a stem
)

// splitter is the destination of Split. It gathers each file's records in memory
// and opens the file only to add them, so one is open at a time.
type splitter struct {
	*job
	dir      *outfile.Dir
	bins     []bin    // the samples, then ties and unmatched
	suffixes []string // by side
	held     int64
}

// bin is the reads or pairs that go to one place.
type bin struct {
	stem  string
	count int64
	held  [2][]byte // by side
}

func (j *job) newSplitter() (*splitter, error) {
	entries, err := os.ReadDir(j.SplitDir)
	if len(entries) > 0 {
		err = errors.New("it is not empty")
	}
	err = guard.Cause(err)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot split into %s: %w; remove it or name another folder", j.SplitDir, err)
	}
	s := &splitter{job: j}
	for _, stem := range append(fileStems(j.samples), tiesName, unmatchedName) {
		s.bins = append(s.bins, bin{stem: stem})
	}
	if s.dir, err = outfile.CreateDir(j.SplitDir); err != nil {
		return nil, err
	}
	s.dir.Seal = splitTable
	return s, nil
}

// fileStems returns how the samples' files start. A name serves as it is if it is
// plain ASCII and unique whatever the case. Any other is made harmless and ends
// in the sample's number, which keeps it apart however a file system folds names.
func fileStems(names []string) []string {
	uses := map[string]int{tiesName: 1, unmatchedName: 1}
	for _, name := range names {
		uses[strings.ToLower(name)]++
	}
	stems := make([]string, len(names))
	for i, name := range names {
		var stem []byte
		for at, r := range name {
			if !unicode.IsLetter(r) && !unicode.IsDigit(r) && (at == 0 || !strings.ContainsRune(".-+", r)) {
				r = '_'
			}
			if len(stem) < longestStem {
				stem = utf8.AppendRune(stem, r)
			}
		}
		if string(stem) != name || utf8.RuneCount(stem) != len(stem) || uses[strings.ToLower(name)] > 1 {
			stem = fmt.Appendf(stem, "%c%d", numberPrefix, i)
		}
		stems[i] = string(stem)
	}
	return stems
}

// extension tells a record's format from its first byte.
func extension(record []byte) string {
	switch record[0] {
	case '@':
		return ".fq"
	case '>':
		return ".fa"
	}
	return ".txt"
}

// nameSides sets the files' endings, by the first read or pair.
func (s *splitter) nameSides(first, second string) {
	if s.suffixes = []string{first}; s.Pairing == TwoFiles {
		s.suffixes = []string{"_1" + first, "_2" + second}
	}
}

// binOf returns the sample with the most hits in both mates, of those that reach
// the threshold. A single read is given twice.
func (s *splitter) binOf(a, b []share) int {
	ties, unmatched := len(s.samples), len(s.samples)+1
	best, most := unmatched, int64(0)
	for first := int32(0); len(a) > 0; {
		end, hits := min(a[0].end, b[0].end), a[0].hits+b[0].hits
		if s.eitherOrBoth(a[0].reaches, b[0].reaches) && hits >= most {
			if best = int(first); hits == most || end-first > 1 {
				best = ties
			}
			most = hits
		}
		if first = end; a[0].end == end {
			a = a[1:]
		}
		if b[0].end == end {
			b = b[1:]
		}
	}
	return best
}

func (s *splitter) put(_ context.Context, mates []read, t *totals) error {
	first, last := &mates[0], &mates[len(mates)-1]
	if s.suffixes == nil {
		s.nameSides(extension(first.record), extension(last.record))
	}
	chosen := s.binOf(first.shares, last.shares)
	if chosen < len(s.samples) {
		t.kept++
	} else if chosen == len(s.samples) {
		t.tied++
	}
	b := &s.bins[chosen]
	b.count++
	for i := range mates {
		r, side := &mates[i], min(i, len(s.suffixes)-1)
		if !strings.HasSuffix(s.suffixes[side], extension(r.record)) {
			return fmt.Errorf("%s has another format than the reads before it, and --split would mix them in one file; split it apart", r.file)
		}
		b.held[side] = append(b.held[side], r.record...)
		s.held += int64(len(r.record))
	}
	switch {
	case len(b.held[0])+len(b.held[1]) >= splitBatch:
		return s.write(b)
	case s.held >= min(mostHeld, s.Memory/16):
		return s.writeAll(func(b *bin) bool { return len(b.held[0]) > 0 })
	}
	return nil
}

func (s *splitter) writeAll(wanted func(*bin) bool) error {
	for i := range s.bins {
		if b := &s.bins[i]; wanted(b) {
			if err := s.write(b); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *splitter) write(b *bin) error {
	for side, suffix := range s.suffixes {
		if err := s.addTo(b.stem+suffix, b.held[side]); err != nil {
			return err
		}
		s.held -= int64(len(b.held[side]))
		b.held[side] = nil
	}
	return nil
}

func (s *splitter) addTo(name string, text []byte) error {
	file, err := os.OpenFile(filepath.Join(s.dir.Path, name), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err == nil {
		_, err = file.Write(text)
		if closeErr := file.Close(); err == nil {
			err = closeErr
		}
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot write %s: %w", filepath.Join(s.SplitDir, name), cause.Err)
	}
	return err
}

// finish gives every bin its files, empty ones too, and lists them.
func (s *splitter) finish(context.Context) error {
	if s.suffixes == nil {
		s.nameSides(".fq", ".fq")
	}
	if err := s.writeAll(func(*bin) bool { return true }); err != nil {
		return err
	}
	table := []byte("file\tsample\trecords\n")
	for i, b := range s.bins {
		sample, records := "", b.count
		if i < len(s.samples) {
			sample = s.samples[i]
		}
		if s.Pairing == Interleaved {
			records *= 2
		}
		for _, suffix := range s.suffixes {
			table = fmt.Appendf(table, "%s%s\t%s\t%d\n", b.stem, suffix, sample, records)
		}
	}
	if err := s.addTo(splitTable, table); err != nil {
		return err
	}
	return s.dir.Commit(false)
}

func (s *splitter) close() { s.dir.Discard() }
