// Package sheet tells which files make up which sample: from a sample sheet as
// obk-input(7) describes it, or from the files' own names. It also reads plain
// lists of files.
package sheet

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"unicode/utf8"

	"obikmer/lib/internal/input/plaintext"
)

const (
	maxSize      = 64 << 20
	separators   = "\t,;"
	sampleTitle  = "sample"
	wantedHeader = "a sheet starts with the header sample<TAB>file, or sample,fastq_1,fastq_2"
)

// Sample is a name and the files that are pooled under it.
type Sample struct {
	Name  string
	Paths []string
}

// Read returns the samples of a sheet in the order of their first rows. Their
// files exist, and none is opened. Errors do not name the sheet.
func Read(r io.Reader) ([]Sample, error) {
	text, err := readText(r)
	if err != nil {
		return nil, err
	}
	titles, body, err := split(text)
	if err != nil {
		return nil, err
	}
	if len(body) == 0 {
		return nil, errors.New("the sheet lists no sample")
	}
	columns, err := fileColumns(titles, body)
	if err != nil {
		return nil, err
	}
	list := sampleList{index: map[string]int{}}
	for _, r := range body {
		var paths []string
		for _, column := range columns {
			if path := r.cell(column); !isAbsent(path) {
				paths = append(paths, path)
			}
		}
		if err := list.add(r.cell(slices.Index(titles, sampleTitle)), paths); err != nil {
			return nil, fmt.Errorf("line %d: %w", r.line, err)
		}
	}
	return list.samples, nil
}

// readText returns the text with LF for every line end.
func readText(r io.Reader) (string, error) {
	r, err := plaintext.NewReader(r)
	if err != nil {
		return "", err
	}
	data, err := io.ReadAll(io.LimitReader(r, maxSize+1))
	switch {
	case err != nil:
		return "", err
	case slices.Contains(data, 0):
		return "", errors.New("this is not plain text; save the sheet as CSV UTF-8")
	case len(data) > maxSize:
		return "", fmt.Errorf("this is larger than the %d MiB that a sheet may have; %s", maxSize>>20, wantedHeader)
	}
	text := strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data))
	// Excel takes the separator from such a line.
	if first, _, _ := strings.Cut(text, "\n"); len(first) == len("sep=,") && strings.HasPrefix(first, "sep=") {
		text = text[len(first):]
	}
	return text, nil
}

// split returns the titles, in lower case, and the rows below them. The
// separator is the one that gives a column of samples and another.
func split(text string) (titles []string, body []row, err error) {
	for _, separator := range []byte(separators) {
		for r, err := range rows(text, separator) {
			if titles == nil {
				if err != nil || len(r.cells) < 2 || !slices.ContainsFunc(r.cells, isSampleTitle) {
					break
				}
				for _, cell := range r.cells {
					titles = append(titles, strings.ToLower(cell))
				}
				continue
			}
			if err != nil {
				return nil, nil, err
			}
			if slices.ContainsFunc(r.cells[min(len(titles), len(r.cells)):], isFilled) {
				return nil, nil, fmt.Errorf("line %d: more cells than the header; give each file its own row or column", r.line)
			}
			body = append(body, r)
		}
		if titles != nil {
			return titles, body, nil
		}
	}
	return nil, nil, errors.New("the header is missing; " + wantedHeader)
}

func isSampleTitle(cell string) bool { return strings.ToLower(cell) == sampleTitle }

// encodingHint does not guess at a code page, as the bytes do not tell which.
func encodingHint(cell string) string {
	if utf8.ValidString(cell) {
		return ""
	}
	return "; save the sheet as CSV UTF-8"
}

type sampleList struct {
	samples []Sample
	files   [][]fs.FileInfo // of each sample
	index   map[string]int
}

func (l *sampleList) add(name string, paths []string) error {
	if name == "" || len(paths) == 0 {
		return errors.New("a row needs both a sample and a file")
	}
	if err := CheckName(name); err != nil {
		return misuse("%w%s", err, encodingHint(name))
	}
	i, known := l.index[name]
	if !known {
		i, l.index[name] = len(l.samples), len(l.samples)
		l.samples, l.files = append(l.samples, Sample{Name: name}), append(l.files, nil)
	}
	for _, path := range paths {
		if path == "-" {
			path = "./-"
		}
		info, err := os.Stat(path)
		if errors.Is(err, fs.ErrPermission) {
			return fmt.Errorf("%q: %w", path, fs.ErrPermission)
		}
		if err != nil || info.IsDir() {
			return fmt.Errorf("%q is not a file; paths start from the working directory%s", path, encodingHint(path))
		}
		if slices.ContainsFunc(l.files[i], func(other fs.FileInfo) bool { return os.SameFile(info, other) }) {
			return fmt.Errorf("%q is listed twice for %s, which would double its counts", path, name)
		}
		l.samples[i].Paths, l.files[i] = append(l.samples[i].Paths, path), append(l.files[i], info)
	}
	return nil
}
