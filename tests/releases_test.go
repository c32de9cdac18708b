//go:build releases

package tests

import (
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
)

// These tests hold two promises against the last release: what was written for
// it keeps working, and what it wrote keeps opening.

// buildRelease returns a folder with the release's src and bin.
var buildRelease = sync.OnceValues(func() (string, error) {
	dir := filepath.Join(programs, "release")
	if out, err := exec.Command(root+"/scripts/build-release", dir).CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return dir, nil
})

func (s *sandbox) releaseDir() string {
	s.t.Helper()
	dir, err := buildRelease()
	s.check(err)
	return dir
}

// byRelease returns a script that runs the release's programs.
func (s *sandbox) byRelease(script string) string {
	return fmt.Sprintf("PATH=%q:$PATH\n%s", s.releaseDir()+"/bin", script)
}

// releaseInputs has repeats, N and k-mers that the entropy filter drops, counts
// that overflow a byte, and genomes that share some k-mers.
const releaseInputs = `
simulate genome --length 6k >a.fa
simulate genome --length 6k --variant 1 >b.fa
simulate genome --length 6k --seed 2 >c.fa
simulate short --length 6k --bases 60k --fastq >reads.fq
simulate short --length 6k --bases 9k --fastq --read-seed 2 >mates_1.fq
simulate short --length 6k --bases 9k --fastq --seed 2 >mates_2.fq
simulate short --length 200 --seed 3 --bases 120k --errors 0 >deep.fa
cp "$ROOT"/tests/vectors/edge.fa .
{ simulate long --length 6k --bases 3k --read-length 500 --errors 0.01; head -n 20 deep.fa; head -n 9 c.fa; cat edge.fa; } >queries.fa
gzip -c reads.fq >reads.fq.gz
`

const gappedShape = "gapped:11101101110110111011111011101101110110111"

// keeps reports what today's JSON has lost or changed of the release's. It may have gained keys.
func keeps(path string, today, old any, ignored []string) error {
	switch old := old.(type) {
	case map[string]any:
		fields, _ := today.(map[string]any)
		for key, value := range old {
			if _, ok := fields[key]; !ok {
				return fmt.Errorf("%s.%s is gone", path, key)
			}
			if err := keeps(path+"."+key, fields[key], value, ignored); err != nil && !slices.Contains(ignored, key) {
				return err
			}
		}
	case []any:
		items, _ := today.([]any)
		if len(items) != len(old) {
			return fmt.Errorf("%s has %d items, and had %d", path, len(items), len(old))
		}
		for i := range old {
			if err := keeps(fmt.Sprintf("%s[%d]", path, i), items[i], old[i], ignored); err != nil {
				return err
			}
		}
	default:
		if today != old {
			return fmt.Errorf("%s is %v, and was %v", path, today, old)
		}
	}
	return nil
}

// sameAnswer compares what a command prints today with what it did. JSON may
// gain keys, and those that are ignored may change their values.
func sameAnswer(t *testing.T, command, today, old string, ignored ...string) {
	t.Helper()
	if !strings.HasPrefix(old, "{") {
		sameText(t, command, today, old)
		return
	}
	var is, was any
	err := json.Unmarshal([]byte(old), &was)
	if err == nil {
		err = json.Unmarshal([]byte(today), &is)
	}
	if err == nil {
		err = keeps("", is, was, ignored)
	}
	if err != nil {
		t.Errorf("%s: %v", command, err)
	}
}

func TestReleaseFlagsRemain(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	flag := regexp.MustCompile(`(?m)^ {2,6}((-., )?--[a-z0-9-]+=?)`)
	subcommand := regexp.MustCompile(`(?m)^  ([a-z]+)\b`)
	commands := lines(s.run("ls %q/bin", s.releaseDir()))
	for i := 0; i < len(commands); i++ {
		old, today := s.run("%s", s.byRelease(commands[i]+" --help")), s.run("%s --help", commands[i])
		_, listed, _ := strings.Cut(old, "\nCommands:\n")
		for _, match := range subcommand.FindAllStringSubmatch(listed, -1) {
			commands = append(commands, commands[i]+" "+match[1])
		}
		flags := flag.FindAllStringSubmatch(old, -1)
		if len(flags) == 0 {
			t.Errorf("%s had no flags", commands[i])
		}
		for _, match := range flags {
			if !strings.Contains(today, " "+match[1]) {
				t.Errorf("%s has lost %s", commands[i], match[1])
			}
		}
	}
}

func TestReleaseWorkFoldersResume(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	const build = "obk-build -p 2 -k 21 --work 'a work' --histogram h.txt --force -o r.obk reads.fq.gz"
	s.run("%s", s.byRelease(releaseInputs+build+" -q 2"))
	const streams = "cd 'a work'; ls -i scatter.obs derep.obs"
	before, want := s.run(streams), s.run("obk-view dump --sorted r.obk")

	if o := s.try(build + " -q 2"); o.status != 0 || strings.Count(o.stderr, "is up to date") != 6 {
		t.Errorf("a finished build ran again, with status %d:\n%s", o.status, o.stderr)
	}
	sameText(t, "after an interruption", s.run("rm -r r.obk 'a work'/{unitig,mphf}.*; %s -q 2; obk-view dump --sorted r.obk", build), want)
	want = s.run("%s", s.byRelease("obk-build -p 2 -k 21 -q 3 -o 3.obk reads.fq; obk-view dump --sorted 3.obk"))
	sameText(t, "with another quorum", s.run("%s -q 3; obk-view dump --sorted r.obk", build), want)
	sameText(t, "without the reads", s.run("rm reads.fq.gz; obk-build --work 'a work' --from quorum -q 3 -o again.obk; obk-view dump --sorted again.obk"), want)
	sameText(t, "the first streams", s.run(streams), before)
}
