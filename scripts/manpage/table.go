package main

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/russross/blackfriday/v2"
)

const (
	columnGap = 2

	// narrowest is the least width to which prose is wrapped.
	narrowest = 15
)

// word is what no line may be broken in. A span of code is one, so that a command stays whole.
type word struct {
	roff    string
	columns int
}

type cell []word

// table holds rows of cells, the header first.
type table [][]cell

func readTable(node *blackfriday.Node) (t table) {
	node.Walk(func(node *blackfriday.Node, entering bool) blackfriday.WalkStatus {
		if entering && node.Type == blackfriday.TableRow {
			t = append(t, nil)
		} else if entering && node.Type == blackfriday.TableCell {
			t[len(t)-1] = append(t[len(t)-1], readCell(node))
		}
		return blackfriday.GoToNext
	})
	return t
}

func readCell(top *blackfriday.Node) cell {
	c := cell{{}}
	add := func(text string, isBold bool) {
		last, roff := &c[len(c)-1], literal(text)
		if isBold && text != "" {
			roff = bold(roff)
		}
		last.roff, last.columns = last.roff+roff, last.columns+utf8.RuneCountInString(text)
	}
	top.Walk(func(node *blackfriday.Node, _ bool) blackfriday.WalkStatus {
		switch text := string(node.Literal); node.Type {
		case blackfriday.Code:
			add(strings.ReplaceAll(text, `\|`, "|"), true)
		case blackfriday.Text:
			for i, piece := range strings.Split(text, " ") {
				if i > 0 {
					c = append(c, word{})
				}
				add(piece, top.IsHeader || node.Parent.Type == blackfriday.Strong)
			}
		}
		return blackfriday.GoToNext
	})
	return slices.DeleteFunc(c, func(w word) bool { return w.columns == 0 })
}

// wrap fills lines of at most room columns, each a word of its own.
func (c cell) wrap(room int) (lines []word) {
	for _, w := range c {
		if n := len(lines) - 1; n >= 0 && lines[n].columns+1+w.columns <= room {
			lines[n] = word{lines[n].roff + " " + w.roff, lines[n].columns + 1 + w.columns}
		} else {
			lines = append(lines, w)
		}
	}
	return lines
}

// whole returns the cell on one line.
func (c cell) whole() word { return append(c.wrap(1<<30), word{})[0] }

// widths narrows the widest columns until the table fits, and returns nil if it cannot.
func (t table) widths() []int {
	widths, least := make([]int, len(t[0])), make([]int, len(t[0]))
	for i, row := range t {
		for j, c := range row {
			widths[j] = max(widths[j], c.whole().columns)
			if i > 0 {
				least[j] = max(least[j], min(narrowest, c.whole().columns))
			}
			for _, w := range c {
				least[j] = max(least[j], w.columns)
			}
		}
	}
	excess := columnGap*(len(widths)-1) - width
	for _, w := range widths {
		excess += w
	}
	for ; excess > 0; excess-- {
		widest := -1
		for j, w := range widths {
			if w > least[j] && (widest < 0 || w > widths[widest]) {
				widest = j
			}
		}
		if widest < 0 {
			return nil
		}
		widths[widest]--
	}
	return widths
}

func (t table) write(w io.Writer) {
	widths := t.widths()
	if widths == nil {
		t.writeAsList(w)
		return
	}
	var rows []string
	separator := "" // a blank line, if rows take several
	for i, row := range t {
		text := wrapRow(row, widths)
		if rows = append(rows, text); i > 0 && strings.Count(text, "\n") > 1 {
			separator = "\\&\n"
		}
	}
	format := strings.Repeat(fmt.Sprintf("l%d ", columnGap), len(widths)-1) + "l."
	fmt.Fprintf(w, "\n.PP\n.TS\nnokeep;\n%s\n%s_\n%s.TE\n", format, rows[0], strings.Join(rows[1:], separator))
}

// wrapRow returns a row as lines for tbl(1).
func wrapRow(row []cell, widths []int) string {
	var lines [][]string
	for j, c := range row {
		for i, line := range c.wrap(widths[j]) {
			if i == len(lines) {
				lines = append(lines, make([]string, len(row)))
			}
			lines[i][j] = line.roff
		}
	}
	var text strings.Builder
	for _, line := range lines {
		fmt.Fprintf(&text, "\\&%s\n", strings.Join(line, "\t\\&"))
	}
	return text.String()
}

// writeAsList puts the other cells of each row under its first. Of two columns
// the header is a row like any; of more, it labels each cell.
func (t table) writeAsList(w io.Writer) {
	header, labelled := t[0], len(t[0]) > 2
	if labelled {
		t = t[1:]
	}
	for _, row := range t {
		fmt.Fprintf(w, "\n.PP\n\\&%s\n.RS 4\n", row[0].whole().roff)
		for j, c := range row[1:] {
			label := ""
			if labelled && len(header[j+1]) > 0 {
				label = strings.ReplaceAll(header[j+1].whole().roff, `\fB`, `\fI`) + ": "
			}
			if len(c) > 0 {
				fmt.Fprintf(w, "\\&%s%s\n.br\n", label, c.whole().roff)
			}
		}
		io.WriteString(w, ".RE\n")
	}
}
