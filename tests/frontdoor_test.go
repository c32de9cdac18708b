package tests

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// commandNames returns those of all programs, as obk takes them.
func commandNames(s *sandbox) []string { return lines(s.run(`ls "$ROOT"/cmd | sed -n 's/^obk-//p'`)) }

func TestObkListsEveryProgramAndGuide(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	overview := s.run("obk")
	var listed []string
	for _, match := range regexp.MustCompile(`(?m)^  ([a-z]+)  `).FindAllStringSubmatch(overview, -1) {
		listed = append(listed, match[1])
	}
	want := append(lines(s.run(`ls "$ROOT"/man | sed -n 's/^obk-\(.*\)\.[17]\.md$/\1/p'`)), "obikmer")
	slices.Sort(listed)
	slices.Sort(want)
	sameText(t, "what obk lists", strings.Join(listed, "\n"), strings.Join(want, "\n"))
	for _, asking := range []string{"help", "--help", "-h"} {
		sameText(t, asking, s.run("obk %s", asking), overview)
	}
	for _, name := range commandNames(s) {
		sameText(t, name, s.run("obk %s --help", name), s.run("obk-%s --help", name))
	}
	sameText(t, "the version", s.run("obk --version"), strings.Replace(s.run("obk-view --version"), "obk-view", "obk", 1))
}

func TestObkBecomesTheProgram(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.run("simulate genome --length 2k >'a b.fa'; obk-build -p 1 -o want.obk 'a b.fa'")
	// Through a link, and with none of the programs on the PATH.
	got := s.run(`ln -s %q link; PATH=/usr/bin:/bin
		./link build -p 1 -o got.obk <'a b.fa'; ./link view dump got.obk`, filepath.Join(programs, "obk"))
	sameText(t, "the dump", got, s.run("obk-view dump want.obk"))

	s.write("own/obk-mine", "#!/bin/sh\necho $$ \"$@\"; exit 7\n")
	o := s.try(`chmod +x own/obk-mine; echo $$ -x 'a  b'; PATH=$PWD/own:$PATH exec obk mine -x 'a  b'`)
	if out := lines(o.stdout); o.status != 7 || len(out) != 2 || out[0] != out[1] {
		t.Errorf("a user's command ran with status %d, as:\n%s", o.status, o.stdout)
	}

	s.refuses(2, "obk scatter -k 32 'a b.fa'", "obk-scatter:")
	s.refuses(2, "obk biuld", "biuld", "not a command")
	s.refuses(2, "obk help biuld", "biuld", "not a command")
	s.refuses(2, "obk ''", "not a command")
	s.refuses(2, "obk -q 2 build", "obk --help")
	s.refuses(1, `cp "$(command -v obk)" alone; PATH=/nowhere ./alone build`, "obk-build", "install")
}

func TestObkHelp(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	sameText(t, "without man", s.run(`obk=$(command -v obk); PATH=/nowhere "$obk" help quorum`), s.run("obk-quorum --help"))
	sameText(t, "of a subcommand", s.run("obk help view dump"), s.run("obk-view dump --help"))
	s.refuses(1, `obk=$(command -v obk); PATH=/nowhere "$obk" help recipes`, "man/obk-recipes.7.md")
	if _, err := exec.LookPath("groff"); err != nil {
		t.Skip("needs man and groff")
	}
	s.run(installManual + `mkdir bin; cp "$(command -v obk)" bin`)
	for name, title := range map[string]string{"build": "obk-build(1)", "obk-view": "obk-view(1)", "recipes": "obk-recipes(7)", "help": "obk(1)"} {
		if got := s.run("bin/obk help %s", name); !strings.HasPrefix(got, title) {
			t.Errorf("obk help %s shows %.100q", name, got)
		}
	}
}

func TestCompletion(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	for line, want := range map[string]string{
		"obk-quorum --min":                     "--min-count",
		"obk-build r.fa --wor":                 "--work",
		"obk-build --from q":                   "quorum",
		"obk-build --layout ''":                "refs compact fingerprint",
		"obk-view du":                          "dump",
		"obk-view -t 2 dump --so":              "--sorted",
		"obk-view dump ''":                     "",
		"obk-view records --from ''":           "",
		"obk-set inter":                        "intersect",
		"obk-set distance --metric ''":         "jaccard containment bray-curtis mash",
		"obk-set union --counts m":             "min max",
		"obk-mphf --layout = f":                "fingerprint",
		"obk-mphf --mode =":                    "count presence",
		"obk-mphf --layout = refs --mode p":    "presence",
		"obk-derep --compress z":               "zstd",
		"obk-scatter rea":                      "",
		"obk-scatter --counts ''":              "",
		"obk-scatter -- --":                    "",
		"obk qu":                               "query quorum",
		"obk help rec":                         "recipes",
		"obk query --errors 2 --format r":      "raptor",
		"obk set distance a.obk --metric = br": "bray-curtis",
		"obk biuld --":                         "",
	} {
		got := s.run(`set +e; . "$ROOT/scripts/completion.bash"
			COMP_WORDS=(%s); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
			_obikmer "${COMP_WORDS[0]}"
			printf %%s "${COMPREPLY[*]}"`, line)
		sameText(t, line, got, want)
	}
	s.run(`. "$ROOT/scripts/completion.bash"; complete -p obk obk-%s`, strings.Join(commandNames(s), " obk-"))
}
