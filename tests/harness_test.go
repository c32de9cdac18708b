// Package tests runs the programs as users do: as processes joined by pipes.
//
// With OBK_COVERDIR set to a folder, the programs are built with coverage and
// leave their counters there.
package tests

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"
)

// root is the repository, as seen from the tests.
const root = ".."

// patience is how long a test waits before it calls a process hung.
const patience = 5 * time.Minute

var layouts = []string{"refs", "compact", "fingerprint"}

// exactLayouts are those that can give their k-mers back.
var exactLayouts = layouts[:2]

// programs is the folder that holds every obk-* program and simulate.
var programs string

func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) == "peak" {
		os.Exit(peak(os.Args[1], os.Args[2:]))
	}
	dir, err := os.MkdirTemp("", "obk-tests-")
	if err == nil {
		programs = dir
		err = buildPrograms()
	}
	status := 1
	if err == nil {
		status = m.Run()
	} else {
		fmt.Fprintln(os.Stderr, err)
	}
	os.RemoveAll(dir)
	os.Exit(status)
}

func buildPrograms() error {
	args := []string{"build", "-buildvcs=false", "-o", programs + "/"}
	if os.Getenv("OBK_COVERDIR") != "" {
		args = append(args, "-cover", "-coverpkg=./cmd/...,./lib/...")
	}
	build := exec.Command("go", append(args, "./cmd/...", "./tests/simulate")...)
	build.Dir = root
	if out, err := build.CombinedOutput(); err != nil {
		return fmt.Errorf("building the programs: %w\n%s", err, out)
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	return os.Symlink(self, filepath.Join(programs, "peak"))
}

// peak is the command "peak FILE PROGRAM...", which runs a program and writes
// its peak resident bytes to a file. It needs a fresh process, as a child's
// figure starts from its parent's.
func peak(file string, args []string) int {
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	err := cmd.Run()
	if cmd.ProcessState != nil {
		size := cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss
		if runtime.GOOS != "darwin" {
			size *= 1024
		}
		err = os.WriteFile(file, fmt.Append(nil, size), 0o644)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "peak:", err)
		return 1
	}
	return cmd.ProcessState.ExitCode()
}

// dependOnSources lists the programs' folders. The test cache watches what a
// test opens, and would otherwise not notice a change in them.
var dependOnSources = sync.OnceValue(func() error {
	var failure error
	for _, dir := range []string{"cmd", "lib", "scripts", "tests/simulate"} {
		failure = errors.Join(failure, filepath.WalkDir(filepath.Join(root, dir), func(_ string, _ fs.DirEntry, err error) error { return err }))
	}
	return failure
})

// sandbox is a scratch folder in which a test runs shell commands. The programs
// are on the PATH, $ROOT is the repository, and $TMPDIR is the subfolder tmp.
type sandbox struct {
	t   *testing.T
	dir string
}

func newSandbox(t *testing.T) *sandbox {
	s := &sandbox{t, t.TempDir()}
	s.check(dependOnSources())
	s.check(os.Mkdir(s.path("tmp"), 0o755))
	return s
}

func (s *sandbox) check(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *sandbox) path(name string) string { return filepath.Join(s.dir, name) }

func (s *sandbox) write(name, content string) {
	s.t.Helper()
	s.check(os.MkdirAll(filepath.Dir(s.path(name)), 0o755))
	s.check(os.WriteFile(s.path(name), []byte(content), 0o644))
}

func (s *sandbox) read(name string) string {
	s.t.Helper()
	content, err := os.ReadFile(s.path(name))
	s.check(err)
	return string(content)
}

func (s *sandbox) exists(name string) bool {
	_, err := os.Lstat(s.path(name))
	return err == nil
}

// command prepares a bash script, under -e and pipefail, in a process group
// that is killed when the test ends or loses patience.
func (s *sandbox) command(script string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(s.t.Context(), patience)
	s.t.Cleanup(cancel)
	repository, err := filepath.Abs(root)
	s.check(err)
	cmd := exec.CommandContext(ctx, "bash", "-e", "-o", "pipefail", "-c", script)
	cmd.Dir = s.dir
	cmd.Env = append(cmd.Environ(),
		"PATH="+programs+string(os.PathListSeparator)+os.Getenv("PATH"),
		"ROOT="+repository, "TMPDIR="+s.path("tmp"), "LC_ALL=C")
	if dir := os.Getenv("OBK_COVERDIR"); dir != "" {
		cmd.Env = append(cmd.Env, "GOCOVERDIR="+dir)
	}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	return cmd
}

// outcome is how a script ended. Its status is -1 after a signal.
type outcome struct {
	stdout, stderr string
	status         int
}

// try runs a script, formatted as by Sprintf, that may fail but not crash.
func (s *sandbox) try(format string, args ...any) outcome {
	s.t.Helper()
	script := fmt.Sprintf(format, args...)
	cmd := s.command(script)
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Run(); cmd.ProcessState == nil {
		s.t.Fatal(err)
	}
	if strings.Contains(stderr.String(), "\ngoroutine ") {
		s.t.Fatalf("%s\ncrashed:\n%.3000s", script, &stderr)
	}
	return outcome{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}
}

// run runs a script that must succeed, and returns its standard output.
func (s *sandbox) run(format string, args ...any) string {
	s.t.Helper()
	o := s.try(format, args...)
	if o.status != 0 {
		s.t.Fatalf("%s\nexit status %d:\n%.3000s", fmt.Sprintf(format, args...), o.status, o.stderr)
	}
	return o.stdout
}

// refuses runs a script that must end with the status and with one line on
// standard error that holds every word.
func (s *sandbox) refuses(status int, script string, words ...string) outcome {
	s.t.Helper()
	o := s.try("%s", script)
	ok := o.status == status && strings.Count(o.stderr, "\n") == 1
	for _, word := range words {
		ok = ok && strings.Contains(o.stderr, word)
	}
	if !ok {
		s.t.Errorf("%s\nwant status %d and one line with %q; got status %d and:\n%.3000s", script, status, words, o.status, o.stderr)
	}
	return o
}

// sameText reports the first line at which two texts differ.
func sameText(t *testing.T, what, got, want string) {
	t.Helper()
	if got == want {
		return
	}
	g, w := append(lines(got), "(the end)"), append(lines(want), "(the end)")
	i := 0
	for i < min(len(g), len(w))-1 && g[i] == w[i] {
		i++
	}
	t.Errorf("%s: %d lines, want %d; at line %d\ngot  %.300s\nwant %.300s", what, len(g)-1, len(w)-1, i+1, g[i], w[i])
}

func lines(text string) []string {
	if text == "" {
		return nil
	}
	return strings.Split(strings.TrimSuffix(text, "\n"), "\n")
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }
