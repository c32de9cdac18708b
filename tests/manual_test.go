package tests

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"
)

// installManual puts the pages where make install does, with the programs in bin.
const installManual = `
mandir=$PWD/share/man
(cd "$ROOT" && go run ./scripts/manpage "$mandir" man/*.md)
`

// pasted returns what a shell sees of text that was folded to fit.
func pasted(text string) string {
	text = strings.NewReplacer("\\\n", " ", "#", " ").Replace(text)
	return strings.Join(strings.Fields(text), " ")
}

func TestPagesFitAndTheirCommandsCanBePasted(t *testing.T) {
	if _, err := exec.LookPath("groff"); err != nil {
		t.Skip("needs man and groff")
	}
	t.Parallel()
	s := newSandbox(t)
	s.run(installManual)
	block := regexp.MustCompile("(?ms)^ *```sh\n(.*?)^ *```$")
	row, span := regexp.MustCompile(`(?m)^\|.*`), regexp.MustCompile("`([^`]+)`")
	pages, err := filepath.Glob(filepath.Join(root, "man", "*.md"))
	s.check(err)
	for _, source := range pages {
		page, markdown := strings.TrimSuffix(filepath.Base(source), ".md"), readDocument(t, source)
		o := s.try(`LC_ALL=C.UTF-8 MANWIDTH=80 man "$PWD"/share/man/man*/%s`, page)
		if o.status != 0 || o.stderr != "" || !strings.Contains(o.stdout, "\nNAME\n") {
			t.Errorf("%s: status %d: %s", page, o.status, o.stderr)
		}
		for _, line := range lines(o.stdout) {
			if utf8.RuneCountInString(line) > 80 || strings.Contains(line, `\|`) || strings.Contains(line, "```") {
				t.Errorf("%s has a line that is too wide, or shows markup:\n%s", page, line)
			}
		}
		var commands []string
		for _, match := range block.FindAllStringSubmatch(markdown, -1) {
			commands = append(commands, match[1])
		}
		for _, match := range span.FindAllStringSubmatch(strings.Join(row.FindAllString(markdown, -1), "\n"), -1) {
			commands = append(commands, strings.ReplaceAll(match[1], `\|`, "|"))
		}
		shown := pasted(o.stdout)
		for _, command := range commands {
			if !strings.Contains(shown, pasted(command)) {
				t.Errorf("%s does not show this as it is:\n%s", page, command)
			}
		}
	}
}
