package sheet

import (
	"fmt"
	"iter"
	"slices"
	"strings"
)

// row is the cells of a line, or of several if a quoted cell holds line ends.
type row struct {
	line  int
	cells []string
}

func (r row) cell(column int) string {
	if column < len(r.cells) {
		return r.cells[column]
	}
	return ""
}

func isFilled(cell string) bool { return cell != "" }

// rows yields the rows of text that are not empty, and stops after an error.
// Lines end in LF. Package csv will not do: it either refuses a stray quote in a
// remark, or takes the rows below it for more of the remark.
func rows(text string, separator byte) iter.Seq2[row, error] {
	return func(yield func(row, error) bool) {
		for line := 1; text != ""; line++ {
			r := row{line: line}
			for more := true; more; {
				cell, rest, closed := cutCell(text, separator)
				if !closed {
					yield(r, fmt.Errorf("line %d: a quote is opened and never closed", line))
					return
				}
				r.cells = append(r.cells, strings.TrimSpace(cell))
				line += strings.Count(cell, "\n")
				more = rest != "" && rest[0] == separator
				text = rest[min(1, len(rest)):]
			}
			if slices.ContainsFunc(r.cells, isFilled) && !yield(r, nil) {
				return
			}
		}
	}
}

// cutCell cuts text before the separator or line end that follows its first cell.
func cutCell(text string, separator byte) (cell, rest string, closed bool) {
	var quoted strings.Builder
	for rest = strings.TrimLeft(text, " "); strings.HasPrefix(rest, `"`); {
		var part string
		if part, rest, closed = strings.Cut(rest[1:], `"`); !closed {
			return "", "", false
		}
		quoted.WriteString(part)
		if strings.HasPrefix(rest, `"`) {
			quoted.WriteByte('"')
		}
	}
	end := strings.IndexAny(rest, string([]byte{separator, '\n'}))
	if end < 0 {
		end = len(rest)
	}
	return quoted.String() + rest[:end], rest[end:], true
}
