package tests

import (
	"os/exec"
	"runtime"
	"testing"

	"obikmer/tests/naive"
)

// TestInstall installs what is committed, from a clone and from an archive.
func TestInstall(t *testing.T) {
	if testing.Short() || exec.Command("git", "-C", root, "rev-parse", "--resolve-git-dir", ".git").Run() != nil {
		t.Skip("needs a git checkout, and builds it")
	}
	t.Parallel()
	s := newSandbox(t)
	reads := buildReads(s, "r.fa", 1)
	s.run(`git clone -q --depth 1 "file://$ROOT" clone
		make -C clone install PREFIX="$PWD/a prefix"
		make -C clone dist PLATFORMS=%[1]s-%[2]s
		tar -xzf clone/dist/obikmer-*-%[1]s-%[2]s.tar.gz
		mv obikmer-* unpacked
		rm -rf clone
		diff -r 'a prefix' unpacked >&2`, runtime.GOOS, runtime.GOARCH)

	for _, prefix := range []string{"a prefix", "unpacked"} {
		got := s.run(`PATH="$PWD/%s/bin:/usr/bin:/bin"
			obk build --force -q 2 -o r.obk r.fa
			obk-query r.obk r.fa >answers
			obk-view dump --sorted r.obk`, prefix)
		sameText(t, prefix, got, naive.Defaults(31).Count(reads).Between(2, 0).Dump())
		if n := len(lines(s.read("answers"))); n != 1+len(reads) {
			t.Errorf("%s: %d lines of answers for %d reads", prefix, n, len(reads))
		}
	}
	s.run(`cd unpacked
		for program in $(ls bin); do
			grep -q "^\.TH $program 1" share/man/man1/$program.1
			test -f share/bash-completion/completions/$program
		done
		test -f share/man/man7/obikmer.7 -a -f share/obikmer/workflow/Snakefile -a -x share/obikmer/workflow/slurm/job-status`)
	if _, err := exec.LookPath("groff"); err == nil {
		s.run(`PATH="$PWD/a prefix/bin:/usr/bin:/bin"; unset MANPATH
			man obikmer >by-man; obk help obikmer >by-help
			grep -q '^obk(7)' by-man; cmp by-man by-help`)
	}
}
