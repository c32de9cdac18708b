package tests

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// exampleFiles makes the files that the manual's examples may use.
const exampleFiles = `
mkdir genomes
simulate genome --length 20k >genomes/a.fa
simulate genome --length 20k --variant 1 >genomes/b.fa
simulate genome --length 20k --seed 2 >genomes/c.fa
simulate short --length 20k --bases 400k --fastq >reads.fq
simulate short --length 20k --bases 30k --fastq --read-seed 2 >reads_1.fq
simulate short --length 20k --bases 30k --fastq --read-seed 3 >reads_2.fq
simulate long --length 20k --bases 5k --read-length 1k --errors 0.005 >genes.fa
gzip -c reads.fq >reads.fq.gz
obk-build -o reads.obk reads.fq.gz
`

func readDocument(t *testing.T, path string) string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func documents(t *testing.T) []string {
	pages, err := filepath.Glob(filepath.Join(root, "man", "*.md"))
	if err != nil || len(pages) == 0 {
		t.Fatalf("no manual: %v", err)
	}
	return append(pages, filepath.Join(root, "README.md"))
}

func TestExamplesRun(t *testing.T) {
	t.Parallel()
	block := regexp.MustCompile("(?ms)^ *```sh\n(.*?)^ *```$")
	for _, page := range documents(t) {
		if filepath.Base(page) == recipesPage {
			continue
		}
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			examples := block.FindAllStringSubmatch(readDocument(t, page), -1)
			if len(examples) == 0 {
				if strings.HasSuffix(page, ".1.md") {
					t.Error("the page has no example that runs")
				}
				return
			}
			// Examples may end a pipe with head, so only the reader going away is forgiven.
			script := `trap 'status=$?; ((status == 141)) || { echo "failed: $BASH_COMMAND" >&2; exit $status; }' ERR; set +e -E` + "\n"
			for _, example := range examples {
				script += example[1]
			}
			s := newSandbox(t)
			s.run(exampleFiles)
			if o := s.try("%s\ntrue", script); o.status != 0 {
				t.Errorf("exit status %d:\n%s", o.status, o.stderr[max(0, len(o.stderr)-1000):])
			}
		})
	}
}

func TestEveryFlagIsInItsManPage(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	paths, err := filepath.Glob(filepath.Join(programs, "obk-*"))
	s.check(err)
	flag := regexp.MustCompile(`--[a-z][a-z0-9-]*`)
	subcommand := regexp.MustCompile(`(?m)^  ([a-z]+)\b`)
	for _, path := range paths {
		program := filepath.Base(path)
		page := readDocument(t, filepath.Join(root, "man", program+".1.md"))
		if !strings.HasPrefix(page, "# "+program+" 1\n") {
			t.Errorf("the page of %s does not open with its name and section", program)
		}
		help := s.run("%s --help", program)
		_, commands, _ := strings.Cut(help, "\nCommands:\n")
		for _, match := range subcommand.FindAllStringSubmatch(commands, -1) {
			help += s.run("%s %s --help", program, match[1])
			if !strings.Contains(page, match[1]) {
				t.Errorf("the page of %s lacks the command %s", program, match[1])
			}
		}
		flags, documented := flag.FindAllString(help, -1), flag.FindAllString(page, -1)
		if len(flags) == 0 {
			t.Errorf("%s --help lists no flags", program)
		}
		for _, name := range slices.Compact(slices.Sorted(slices.Values(flags))) {
			if !slices.Contains(documented, name) {
				t.Errorf("the page of %s lacks %s", program, name)
			}
		}
	}
}

func TestReferencesLeadSomewhere(t *testing.T) {
	t.Parallel()
	link := regexp.MustCompile(`\]\(([^):#]+)[)#]`)
	manPage := regexp.MustCompile(`\b(obk[a-z-]*)[*` + "`" + `]*\(([17])\)`)
	for _, page := range documents(t) {
		text := readDocument(t, page)
		var targets []string
		for _, match := range link.FindAllStringSubmatch(text, -1) {
			targets = append(targets, filepath.Join(filepath.Dir(page), match[1]))
		}
		for _, match := range manPage.FindAllStringSubmatch(text, -1) {
			targets = append(targets, filepath.Join(root, "man", match[1]+"."+match[2]+".md"))
		}
		for _, target := range slices.Compact(slices.Sorted(slices.Values(targets))) {
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s refers to %s, which does not exist", page, target)
			}
		}
	}
}

func TestDemo(t *testing.T) {
	t.Parallel()
	out := newSandbox(t).run(`OBK_BIN=%q "$ROOT"/scripts/demo`, programs)
	// Of its two queries, one is from the genome and one is not.
	for _, row := range []string{`(?m)^from_the_genome\s+1000\s+970\s+970\s`, `(?m)^unrelated\s+1000\s+970\s+0\s`} {
		if !regexp.MustCompile(row).MatchString(out) {
			t.Errorf("no row matches %s in:\n%s", row, out)
		}
	}
}
