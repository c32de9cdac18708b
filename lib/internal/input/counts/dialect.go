package counts

import (
	"bytes"
	"slices"
	"strings"

	"obikmer/lib/internal/input/plaintext"
)

// dialect is what the top of a table says of its rows.
type dialect struct {
	header     []byte // the line of titles, if there is one
	rowNames   bool   // the header allows a column before the k-mer
	countFirst bool
}

// findDialect reads the first line that is not skipped, if text has one.
func findDialect(text []byte) (d dialect, found bool) {
	for len(text) > 0 {
		var line []byte
		line, text, _ = plaintext.CutLine(text)
		if line = trim(line); isSkipped(line) {
			continue
		}
		cells, _ := split(nil, line)
		if !areTitles(cells, len(bytes.TrimSpace(text)) > 0) {
			return d, true
		}
		first := strings.ToLower(string(cells[0]))
		return dialect{
			header: bytes.Clone(line),
			// R's write.table gives the column of row names no title at all.
			rowNames:   len(cells) == 2 || slices.Contains(rowNameTitles, first),
			countFirst: len(cells) == 2 && slices.Contains(countTitles, first),
		}, true
	}
	return d, false
}

var (
	rowNameTitles = []string{"", "x", "...1", "unnamed: 0", "index", "id", "row", "rn", "rowname", "row.names"}
	countTitles   = []string{"count", "counts", "n", "freq", "frequency", "abundance"}
)

func trim(line []byte) []byte {
	return bytes.TrimSpace(bytes.TrimPrefix(line, []byte(plaintext.Mark)))
}

// isSkipped reports whether a trimmed line is an empty row, a comment, or
// Excel's note of the separator.
func isSkipped(line []byte) bool {
	return len(bytes.TrimLeft(line, "\t ,;\"\x1a")) == 0 || line[0] == '#' || len(line) <= len("sep=,") && bytes.HasPrefix(line, []byte("sep="))
}

// areTitles tells a header from a row, even a faulty one, and from other text.
func areTitles(cells [][]byte, rowsFollow bool) bool {
	if len(cells) == 0 || len(cells) > 3 || slices.ContainsFunc(cells, looksLikeKmer) {
		return false
	}
	all := bytes.ToLower(bytes.Join(cells, nil))
	if len(all) == 0 || all[0] == '>' || all[0] == '@' || bytes.ContainsFunc(all, func(c rune) bool { return c < ' ' }) {
		return false
	}
	if bytes.Contains(all, []byte("mer")) || bytes.Contains(all, []byte("count")) {
		return len(cells) == 1 && rowsFollow || len(cells) == 2 || len(cells) == 3 && !bytes.EqualFold(cells[0], []byte("kmer"))
	}
	// pandas numbers the columns that have no titles.
	first, last := cells[0], cells[len(cells)-1]
	return rowsFollow && (!isDigits(last[:1]) || len(first) == 0 || string(first) == "0")
}

// looksLikeKmer reports whether a cell is mostly bases, and longer than a word such as "tag".
func looksLikeKmer(cell []byte) bool {
	bases := 0
	for _, c := range cell {
		if strings.IndexByte("ACGTUNacgtun", c) >= 0 {
			bases++
		}
	}
	return bases >= 8 && 4*bases >= 3*len(cell)
}

// split appends the cells of a trimmed line, without their quotes and without
// empty ones at the end. What follows the first cell is the separator; spaces
// and tabs are one, and any number of them.
func split(cells [][]byte, line []byte) (_ [][]byte, separator byte) {
	ends := "\t ,;"
	for len(line) > 0 {
		n := 0
		if line[0] == '"' {
			n = bytes.IndexByte(line[1:], '"') + 1
		}
		for n < len(line) && strings.IndexByte(ends, line[n]) < 0 {
			n++
		}
		cells, line = append(cells, unquote(bytes.TrimSpace(line[:n]))), trimBlanks(line[n:])
		if separator == 0 {
			separator, ends = '\t', "\t "
			if len(line) > 0 && (line[0] == ',' || line[0] == ';') {
				separator, ends = line[0], string(line[:1])
			}
		}
		if len(line) > 0 && line[0] == separator {
			line = trimBlanks(line[1:])
		}
	}
	for len(cells) > 0 && len(cells[len(cells)-1]) == 0 {
		cells = cells[:len(cells)-1]
	}
	return cells, separator
}

func trimBlanks(text []byte) []byte { return bytes.TrimLeft(text, "\t ") }

func unquote(cell []byte) []byte {
	if n := len(cell); n >= 2 && cell[0] == '"' && cell[n-1] == '"' {
		return bytes.TrimSpace(cell[1 : n-1])
	}
	return cell
}
