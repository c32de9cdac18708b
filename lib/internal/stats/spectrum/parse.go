package spectrum

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/encoding"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"obikmer/lib/internal/contract"
)

// maxOccurrences keeps every sum over a spectrum within 63 bits.
const maxOccurrences = 1 << 62

// Parse reads a histogram as counters write it and spreadsheets save it: a
// count and its k-mers on each line, by ascending count. It passes over a
// heading, comments, empty bins and the count 0.
func Parse(in io.Reader) (bins []contract.Bin, err error) {
	lines := bufio.NewScanner(transform.NewReader(in, utf.BOMOverride(encoding.Nop.NewDecoder())))
	lines.Split(scanLines)
	previous, occurrences, rows := int64(-1), 0.0, 0
	number := 1
	for ; lines.Scan(); number++ {
		fields := strings.FieldsFunc(lines.Text(), func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;"`, r) })
		if len(fields) == 0 || fields[0][0] == '#' {
			continue
		}
		if rows++; rows == 1 && isHeading(fields) {
			continue
		}
		b, ok := parseBin(fields)
		occurrences += float64(b.Count) * float64(b.Kmers)
		switch {
		case !ok:
			return nil, fmt.Errorf("line %d: %.40q is not a count and its number of k-mers", number, lines.Text())
		case int64(b.Count) <= previous:
			return nil, fmt.Errorf("line %d: count %d follows %d, but counts must ascend", number, b.Count, previous)
		case occurrences > maxOccurrences:
			return nil, fmt.Errorf("line %d: there cannot be so many k-mers", number)
		}
		if previous = int64(b.Count); b.Count > 0 && b.Kmers > 0 {
			bins = append(bins, b)
		}
	}
	switch err = lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		err = fmt.Errorf("line %d is too long for a count and its number of k-mers", number)
	case err == nil && previous < 0:
		err = errors.New("it has no counts")
	}
	return bins, err
}

func parseBin(fields []string) (b contract.Bin, ok bool) {
	if len(fields) != 2 {
		return b, false
	}
	count, isCount := whole(fields[0], math.MaxUint32)
	kmers, isKmers := whole(fields[1], maxOccurrences)
	return contract.Bin{Count: uint32(count), Kmers: kmers}, isCount && isKmers
}

// whole reads a whole number in any notation: R writes 100000 as 1e+05.
func whole(text string, most float64) (uint64, bool) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || x < 0 || x > most || x != math.Trunc(x) {
		return 0, false
	}
	return uint64(x), true
}

// isHeading reports whether the fields are words, so that a damaged bin does not pass for one.
func isHeading(fields []string) bool {
	return len(fields) > 1 && !slices.ContainsFunc(fields, func(field string) bool { return strings.IndexFunc(field, unicode.IsLetter) != 0 })
}

// scanLines also ends a line at a lone carriage return.
func scanLines(data []byte, atEOF bool) (advance int, line []byte, err error) {
	if i := bytes.IndexAny(data, "\r\n"); i >= 0 && i+1 < len(data) && data[i] == '\r' && data[i+1] != '\n' {
		return i + 1, data[:i], nil
	}
	return bufio.ScanLines(data, atEOF)
}
