package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// parsed returns a script as bash understands it, without running it.
func parsed(t *testing.T, script string) string {
	out, err := exec.Command("bash", "-c", "f() {\n"+script+"\n}; declare -f f").CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s\nin:\n%s", err, out, script)
	}
	// Before 5.2, bash keeps the text of a substitution as it is.
	return strings.Join(strings.Fields(strings.ReplaceAll(string(out), "\\\n", " ")), " ")
}

func TestFoldingKeepsWhatShellCodeMeans(t *testing.T) {
	scripts := []string{`printf '%s | %s\n' "a \" b; c d e" a\ long\ name | tr a b && echo done one two # not | a 'command' at all, but a remark`}
	pages, _ := filepath.Glob("../../man/*.md")
	for _, page := range pages {
		text, err := os.ReadFile(page)
		if err != nil {
			t.Fatal(err)
		}
		for _, block := range regexp.MustCompile("(?ms)^```sh\n(.*?)^```$").FindAllSubmatch(text, -1) {
			scripts = append(scripts, string(block[1]))
		}
	}
	script := strings.Join(scripts, "\n")
	want := parsed(t, script)
	for _, room := range []int{30, 41, 55, width} {
		var folded []string
		for line := range strings.SplitSeq(script, "\n") {
			folded = append(folded, fold(line, room, true)...)
		}
		if len(folded) <= strings.Count(script, "\n")+1 || parsed(t, strings.Join(folded, "\n")) != want {
			t.Errorf("in %d columns the examples are not folded, or mean something else:\n%s", room, strings.Join(folded, "\n"))
		}
	}
}
