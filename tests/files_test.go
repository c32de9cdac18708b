package tests

import (
	"fmt"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"obikmer/tests/naive"
)

// smallStreams leaves reads.fa and its stream of every kind.
func smallStreams(t *testing.T, scatter string) *sandbox {
	s := newSandbox(t)
	s.write("reads.fa", naive.Fasta(sampleReads(7, 31)))
	s.runStages(scatter, "")
	return s
}

// A limit on the size of files fails writes as a full disk does.
func TestFullDiskIsAnError(t *testing.T) {
	t.Parallel()
	s := largeStreams(t)
	s.run("obk-mphf -o reads.obk unitigs")
	check := s.unchanged()
	commands := []string{"obk-view dump reads.obk", "obk-query --per-kmer reads.obk reads.fa", "obk-set union reads.obk reads.obk"}
	for _, step := range writers() {
		commands = append(commands, step.program+" "+step.input)
	}
	for _, command := range commands {
		s.refuses(1, "ulimit -f 300; "+command+" -o out", "too large")
		if !strings.HasPrefix(command, "obk-mphf") && s.try("test -c /dev/full").status == 0 {
			s.refuses(1, command+" >/dev/full", "no space")
		}
		check(command)
	}
	s.refuses(1, "ulimit -f 300; obk-mphf --force -o reads.obk unitigs", "too large")
	check("a failed --force")
}

func TestSpillsShareAFolderAndFailWhenItIsFull(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	s.run("simulate short --length 40M --bases 70M | obk-scatter -o scattered; obk-derep scattered -o want")
	check := s.unchanged()
	s.refuses(1, "ulimit -f 300; obk-derep --memory 64M scattered >/dev/null", "too large")
	s.refuses(2, "obk-derep --memory 64M --tmp missing scattered >/dev/null", "missing")
	s.run(`spill() { obk-derep --memory 64M --tmp tmp scattered | cmp - want >&2; }
		spill & spill; wait $!`)
	check("spilling")
}

func TestDataIsSyncedBeforeTheRename(t *testing.T) {
	t.Parallel()
	if exec.Command("strace", "-o", "/dev/null", "true").Run() != nil {
		t.Skip("needs strace")
	}
	s := smallStreams(t, "")
	synced := regexp.MustCompile(`sync\(\d+<([^>]*)>`)
	for _, step := range writers() {
		name := "new." + step.output
		s.run(`strace -f -y -o trace -e 'trace=/sync|rename|^link' %s %s -o %s`, step.program, step.input, name)
		before, _, renamed := strings.Cut(s.read("trace"), name+`"`)
		paths := map[string]bool{}
		for _, match := range synced.FindAllStringSubmatch(before, -1) {
			paths[match[1]] = true
		}
		if files := lines(s.run("find %s -type f -size +0", name)); !renamed || len(paths) < len(files) {
			t.Errorf("%s writes %d files, and these are its calls:\n%s", step.program, len(files), s.read("trace"))
		}
	}
}

func TestOnlyForceReplacesAndOnlyACollection(t *testing.T) {
	t.Parallel()
	s := smallStreams(t, "")
	s.write("thesis/chapter.txt", "years of work")
	s.write("project/metadata.toml", "name = 'another tool'\n")
	s.write("notes.txt", "a file")
	s.write("cut", s.read("unitigs")[:len(s.read("unitigs"))/2])
	for _, layout := range layouts {
		mphf := "obk-mphf --layout " + layout
		s.run("obk-build -k 21 -o %s reads.fa", layout)
		check := s.unchanged()
		for script, word := range map[string]string{
			mphf + " unitigs -o " + layout:         "--force",
			"obk-build reads.fa -o " + layout:      "--force",
			mphf + " cut --force -o " + layout:     "cut",
			mphf + " unitigs --force -o thesis":    "thesis",
			mphf + " unitigs --force -o project":   "project",
			mphf + " unitigs --force -o notes.txt": "notes.txt",
			mphf + " unitigs --force -o .":         "",
			"obk-unitig compacted -o " + layout:    layout,
		} {
			if o := s.try("%s", script); o.status == 0 || !strings.Contains(o.stderr, word) {
				t.Errorf("%s: status %d, want a refusal with %q:\n%s", script, o.status, word, o.stderr)
			}
			check(script)
		}
		s.run("%s unitigs --force -o %s; %[1]s unitigs -o %[2]s.fresh", mphf, layout)
		sameText(t, "a replaced collection", s.snapshot(layout), s.snapshot(layout+".fresh"))
	}
}

func TestOutputNeverOverwritesInput(t *testing.T) {
	t.Parallel()
	s := smallStreams(t, "")
	s.run("obk-mphf -o reads.obk unitigs; ln -s reads.fa link; ln reads.fa twin; echo reads.fa >list; cp -R reads.obk holder; cp unitigs holder/")
	scripts := []string{
		"obk-scatter reads.fa -o link", "obk-scatter link -o reads.fa", "obk-scatter reads.fa -o twin",
		"obk-scatter -o reads.fa <reads.fa", "obk-scatter --files list -o reads.fa", "obk-scatter --files list -o list",
		"obk-scatter reads.fa --stats reads.fa -o out", "obk-quorum dereplicated --histogram dereplicated -o out",
		"obk-query reads.obk reads.fa -o reads.fa", "obk-query reads.obk reads.fa -o reads.obk/metadata.toml",
		"obk-view dump counted -o counted", "obk-view dump reads.obk -o reads.obk/metadata.toml",
		"obk-set union reads.obk holder -o holder/metadata.toml", "obk-mphf --force -o holder holder/unitigs",
	}
	for _, step := range streamSteps {
		scripts = append(scripts, fmt.Sprintf("%s %s -o ./%[2]s", step.program, step.input))
	}
	check := s.unchanged()
	for _, script := range scripts {
		if o := s.try("%s", script); o.status == 0 || strings.Count(o.stderr, "\n") != 1 {
			t.Errorf("%s: status %d, want a refusal in one line:\n%s", script, o.status, o.stderr)
		}
		check(script)
	}
}

func TestFewOpenFiles(t *testing.T) {
	t.Parallel()
	s, p := newSandbox(t), naive.Defaults(31)
	p.P = 14
	reads := sampleReads(8, p.K)
	for i, read := range reads {
		s.write(fmt.Sprintf("reads/%d.fa", i), naive.Fasta([]string{read}))
	}
	const limit = "ulimit -n 64; export OBK_THREADS=16 OBK_MEMORY=64M; "
	s.run(limit + "obk-scatter -p 14 reads/*.fa -o scattered; obk-derep scattered | obk-quorum | obk-compact | obk-unitig -o unitigs")
	want := p.Count(reads)
	for _, layout := range layouts {
		got := s.run(limit+`obk-mphf --layout %[1]s -o %[1]s unitigs; obk-view check %[1]s >&2
			obk-query --per-kmer %[1]s reads/*.fa | grep -v 'NA$' | sort -u`, layout)
		sameText(t, layout, got, want.Dump())
	}
	for kmer := range want {
		want[kmer] *= 100
	}
	got := s.run(limit + "obk-derep $(printf 'scattered %%.0s' {1..100}) | obk-quorum | obk-view dump --sorted")
	sameText(t, "100 streams", got, want.Dump())
}
