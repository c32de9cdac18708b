package spectrum

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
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
	previous, occurrences, rows := int64(-1), 0.0, 0
	number := 1
	for ; lines.Scan(); number++ {
		fields := strings.FieldsFunc(lines.Text(), func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(`,;"`, r) })
		if len(fields) == 0 || fields[0][0] == '#' {
			continue
		}
		if rows++; rows == 1 && unicode.IsLetter(rune(fields[0][0])) {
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
	count, countErr := strconv.ParseUint(fields[0], 10, 32)
	kmers, kmersErr := strconv.ParseFloat(fields[1], 64) // R writes 100000 as 1e+05
	if countErr != nil || kmersErr != nil || kmers < 0 || kmers > maxOccurrences || kmers != math.Trunc(kmers) {
		return b, false
	}
	return contract.Bin{Count: uint32(count), Kmers: uint64(kmers)}, true
}
