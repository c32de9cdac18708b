package main

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"iter"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
)

// bench is the state of a run. Each job runs in a scratch folder of its
// own, where "data" leads to the data sets and "cache" to the cached inputs.
type bench struct {
	options
	ctx      context.Context
	job, dir string
	formats  string // a digest of what the programs write today
	figures  []figure
}

func newBench(ctx context.Context, o options) *bench {
	if o.Small {
		o.Data = filepath.Join(o.Data, "small")
	}
	o.Raw = cmp.Or(o.Raw, filepath.Join(o.Data, "results.jsonl"))
	return &bench{options: o, ctx: ctx}
}

// failure ends a job, as FailNow ends a test, so that jobs read as scripts.
type failure struct{ error }

func must(err error) {
	if err != nil {
		panic(failure{err})
	}
}

// demand fails the job unless its results agree.
func demand(ok bool, format string, args ...any) {
	if !ok {
		must(fmt.Errorf("results disagree: "+format, args...))
	}
}

// attempt runs a job in a new scratch folder and returns its failure.
func (b *bench) attempt(name string, run func(*bench)) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case failure:
			err = r.error
		default:
			panic(r)
		}
	}()
	cache := filepath.Join(b.Data, "cache")
	must(os.MkdirAll(cache, 0o755))
	dir, err := os.MkdirTemp(b.Data, "work-")
	must(err)
	defer os.RemoveAll(dir)
	b.job, b.dir = name, dir
	must(os.Symlink(b.Data, b.path("data")))
	must(os.Symlink(cache, b.path("cache")))
	must(os.Mkdir(b.path("tmp"), 0o755))
	run(b)
	return nil
}

func (b *bench) path(name string) string { return filepath.Join(b.dir, name) }

// command prepares a process in a group of its own, which an interrupt ends.
func (b *bench) command(name string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(b.ctx, name, args...)
	cmd.Dir = b.dir
	cmd.Env = append(cmd.Environ(), "TMPDIR="+b.path("tmp"), "LC_ALL=C")
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM) }
	return cmd
}

// lines runs an untimed bash script and yields its output as it comes. A line
// is valid until the next.
func (b *bench) lines(format string, args ...any) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		script := fmt.Sprintf(format, args...)
		cmd := b.command("bash", "-e", "-o", "pipefail", "-c", script)
		var messages strings.Builder
		cmd.Stderr = &messages
		out, err := cmd.StdoutPipe()
		must(err)
		defer out.Close()
		must(cmd.Start())
		scanner := bufio.NewScanner(out)
		scanner.Buffer(make([]byte, 1<<16), 1<<20)
		for scanner.Scan() {
			if !yield(scanner.Bytes()) {
				return
			}
		}
		must(scanner.Err())
		must(explain(cmd.Wait(), script, messages.String()))
	}
}

// shell runs an untimed bash script and returns its output.
func (b *bench) shell(format string, args ...any) string {
	var out []string
	for line := range b.lines(format, args...) {
		out = append(out, string(line))
	}
	return strings.Join(out, "\n")
}

// number runs an untimed bash script that prints one number.
func (b *bench) number(format string, args ...any) (x float64) {
	_, err := fmt.Sscan(b.shell(format, args...), &x)
	must(err)
	return x
}

func explain(err error, script, messages string) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w\n%s", script, err, messages[max(0, len(messages)-1500):])
}

func progress(format string, args ...any) { fmt.Fprintf(os.Stderr, "bench: "+format+"\n", args...) }
