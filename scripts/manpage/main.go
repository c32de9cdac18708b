// Command manpage turns pages of man/ into roff, as MANDIR/man1/obk.1 and so on.
//
//	manpage MANDIR PAGE.md...
//
// go-md2man does the prose. Code and tables are done here, so that they fit 80
// columns and their commands can be pasted.
package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/cpuguy83/go-md2man/v2/md2man"
	"github.com/russross/blackfriday/v2"
)

// width is what the margins of man(1) leave of 80 columns.
const width = 71

func main() {
	if len(os.Args) < 3 {
		fmt.Fprintln(os.Stderr, "usage: manpage MANDIR PAGE.md...")
		os.Exit(2)
	}
	for _, source := range os.Args[2:] {
		if err := install(os.Args[1], source); err != nil {
			fmt.Fprintln(os.Stderr, "manpage:", err)
			os.Exit(1)
		}
	}
}

func install(mandir, source string) error {
	markdown, err := os.ReadFile(source)
	if err != nil {
		return err
	}
	page := strings.TrimSuffix(filepath.Base(source), ".md")
	dir := filepath.Join(mandir, "man"+strings.TrimPrefix(filepath.Ext(page), "."))
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, page), render(markdown), 0o644)
}

func render(markdown []byte) []byte {
	prose := md2man.NewRoffRenderer()
	return blackfriday.Run(markdown, blackfriday.WithRenderer(&renderer{Renderer: prose}), blackfriday.WithExtensions(prose.GetExtensions()))
}

// plainLines turns off justifying, hyphenation and breaks after hyphens.
const plainLines = "\n.ds AD l\n.ad l\n.nr HY 0\n.nh\n.cflags 0 -"

type renderer struct {
	blackfriday.Renderer
	section string
}

func (r *renderer) RenderNode(w io.Writer, node *blackfriday.Node, entering bool) blackfriday.WalkStatus {
	switch {
	case node.Type == blackfriday.Code:
		io.WriteString(w, bold(literal(strings.ReplaceAll(string(node.Literal), "\n", " "))))
	case node.Type == blackfriday.CodeBlock:
		r.codeBlock(w, node)
	case node.Type == blackfriday.Table:
		readTable(node).write(w)
		return blackfriday.SkipChildren
	case node.Type == blackfriday.Heading && !entering && node.Level == 1:
		io.WriteString(w, ` "" obikmer "obikmer manual"`+plainLines)
	case node.Type == blackfriday.Heading && entering && node.FirstChild != nil:
		r.section = string(node.FirstChild.Literal)
		fallthrough
	default:
		return r.Renderer.RenderNode(w, node, entering)
	}
	return blackfriday.GoToNext
}

func (r *renderer) codeBlock(w io.Writer, node *blackfriday.Node) {
	room, start := width, ".PP"
	if node.Parent.Type == blackfriday.Item {
		room, start = width-7, ".IP"
	}
	fmt.Fprintf(w, "\n%s\n.EX\n", start)
	for line := range strings.Lines(string(bytes.ReplaceAll(node.Literal, []byte("\t"), []byte("    ")))) {
		shell := string(node.Info) == "sh" || r.section != "SYNOPSIS" && looksLikeCommand.MatchString(line)
		for _, part := range fold(strings.TrimSuffix(line, "\n"), room, shell) {
			fmt.Fprintf(w, "\\&%s\n", literal(part))
		}
	}
	io.WriteString(w, ".EE\n")
}

// literal escapes text so that groff prints the very characters, not typographic ones.
var literal = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, "^", `\(ha`, "~", `\(ti`).Replace

func bold(roff string) string { return `\fB` + roff + `\fR` }
