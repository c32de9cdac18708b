package cli

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/klauspost/compress/zstd"

	"obikmer/lib/internal/sys/outfile"
	"obikmer/lib/stage"
)

// TestMain is also the program under test, when it is called by the name toy.
func TestMain(m *testing.M) {
	if filepath.Base(os.Args[0]) != "toy" {
		os.Exit(m.Run())
	}
	var t toy
	os.Exit(Main("toy", "Copy files.", &t, t.run))
}

type toy struct {
	StreamFlags
	Text, Files, Folder, Collection string
	Panic, Work                     bool
	Paths                           []string `arg:"" optional:""`
}

func (t *toy) run(_ context.Context, job *Job) (summary stage.Summary, err error) {
	in, err := job.ListedInputs(t.Files, t.Paths...)
	if err != nil {
		return summary, err
	}
	job.Protect(t.Collection)
	text := io.Discard
	if t.Text != "" {
		if text, err = job.Text(t.Text); err != nil {
			return summary, err
		}
	}
	if t.Folder != "" {
		if _, err := outfile.CreateDir(t.Folder); err != nil {
			return summary, err
		}
		job.Common.Warn("started")
	}
	if t.Panic {
		panic("oops")
	}
	if t.Work {
		go func() {
			for done := int64(0); ; done++ {
				job.Common.Progress(done, 1e6)
				time.Sleep(time.Millisecond)
			}
		}()
	}
	return job.Stream(in, func(in []stage.Input, out io.Writer) (stage.Summary, error) {
		for _, input := range in {
			file, err := input.Open()
			if err == nil {
				_, err = io.Copy(io.MultiWriter(out, text), file)
			}
			if err != nil {
				return summary, err
			}
		}
		return stage.Summary{Line: "copied", SpilledBytes: 7}, nil
	})
}

// shell prepares a bash script in a new folder that holds only the file in.
func shell(t *testing.T, script string) *exec.Cmd {
	bin := t.TempDir()
	self, err := os.Executable()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, "bash", "-o", "pipefail", "-c", script)
	cmd.Dir, cmd.WaitDelay = t.TempDir(), time.Second
	cmd.Env = append(cmd.Environ(), "PATH="+bin+":"+os.Getenv("PATH"), "GOTRACEBACK=", "TERM=xterm")
	if err := errors.Join(err, os.Symlink(self, bin+"/toy"), os.WriteFile(cmd.Dir+"/in", []byte("data"), 0o644)); err != nil {
		t.Fatal(err)
	}
	return cmd
}

func listing(dir string) string {
	var names []string
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return strings.Join(names, " ")
}

func TestOutcomes(t *testing.T) {
	for _, c := range []struct {
		script         string
		status         int
		stdout, stderr string // stderr: what its one line holds
		files          string
	}{
		{"toy in - < in", 0, "datadata", "toy: copied", "in"},
		{"toy --quiet in -o out && cat out", 0, "data", "", "in out"},
		{"toy --quiet in -o /dev/null --text /dev/null", 0, "", "", "in"},
		{"echo -n x > out; toy --quiet in -o /dev/stdout >> out; cat out", 0, "xdata", "", "in out"},
		{`printf 'in\r\n\nin' | toy --quiet --files - in`, 0, "datadatadata", "", "in"},
		{"toy --version", 0, "toy " + version + "\n", "", "in"},
		{"toy --bogus", 2, "", "see toy --help", "in"},
		{"toy - - < in -o out", 2, "", "twice", "in"},
		{"toy --files /dev/null", 1, "", "names no file", "in"},
		{`toy in $'no\n\e\xff' --text out --stats stats`, 1, "", `toy: no\n\x1b\xff: no such file`, "in"},
		{"toy in -o none/out", 1, "", "cannot write none/out", "in"},
		{"toy in -o ./in", 2, "", "own input", "in"},
		{"toy -o in < in", 2, "", "own input", "in"},
		{"toy in >> in", 2, "", "own input", "in"},
		{"toy in --stats in", 2, "", "own input", "in"},
		{"ln -s in link; toy in --text link", 2, "", "own input", "in link"},
		{"toy /dev/null --collection . -o in", 2, "", "own input", "in"},
		{"toy in -o out --text ./out", 2, "", "two outputs", "in"},
		{"toy in --text - | cat", 2, "", "two outputs", "in"},
		{"toy in --panic --text out", 1, "", "internal error", "in"},
		{"ulimit -f 8; toy /dev/zero -o out", 1, "", "cannot write out", "in"},
		{"toy /dev/zero --text out | head -c 0", 141, "", "", "in"},
		{"mkfifo idle; toy --text out <> idle | true", 141, "", "", "idle in"},
		{"mkdir p; OBK_PROFILE=p toy --quiet in && test -s p/toy.*.pprof", 0, "data", "", "in p"},
	} {
		t.Run(c.script, func(t *testing.T) {
			t.Parallel()
			cmd := shell(t, c.script)
			var stderr strings.Builder
			cmd.Stderr = &stderr
			stdout, _ := cmd.Output()
			if cmd.ProcessState.ExitCode() != c.status || string(stdout) != c.stdout {
				t.Errorf("%v and %q, want status %d and %q", cmd.ProcessState, stdout, c.status, c.stdout)
			}
			if got := stderr.String(); !strings.Contains(got, c.stderr) || strings.Count(got, "\n") != min(1, len(c.stderr)) {
				t.Errorf("standard error %q, want %q", got, c.stderr)
			}
			if in, _ := os.ReadFile(cmd.Dir + "/in"); listing(cmd.Dir) != c.files || string(in) != "data" {
				t.Errorf("left %s, with %q in the input", listing(cmd.Dir), in)
			}
		})
	}
}

func TestCompressedTextAndStats(t *testing.T) {
	for _, input := range []string{"in", "/dev/null"} {
		cmd := shell(t, "toy "+input+" --text out.gz --stats stats.zst")
		want, err := cmd.Output()
		if err != nil {
			t.Fatal(err)
		}
		packed, _ := os.ReadFile(cmd.Dir + "/out.gz")
		gz, err := gzip.NewReader(bytes.NewReader(packed))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := io.ReadAll(gz); err != nil || !bytes.Equal(got, want) {
			t.Errorf("out.gz: %q, %v", got, err)
		}
		var stats struct {
			stage.Summary
			Peak int64 `json:"peak_memory_bytes"`
		}
		packed, _ = os.ReadFile(cmd.Dir + "/stats.zst")
		text, err := zstd.DecodeTo(nil, packed)
		if err := errors.Join(err, json.Unmarshal(text, &stats)); err != nil || stats.SpilledBytes != 7 || stats.Peak < 1<<20 {
			t.Errorf("stats.zst: %s, %v", text, err)
		}
	}
}

func TestSignalWhileBlockedOnARead(t *testing.T) {
	for _, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		cmd := shell(t, "exec toy --text text --folder folder")
		_, err1 := cmd.StdinPipe()
		stderr, err2 := cmd.StderrPipe()
		if err := errors.Join(err1, err2, cmd.Start()); err != nil {
			t.Fatal(err)
		}
		stderr.Read(make([]byte, 100)) // the warning that the outputs are open
		cmd.Process.Signal(sig)
		rest, _ := io.ReadAll(stderr)
		cmd.Wait()
		status := cmd.ProcessState.Sys().(syscall.WaitStatus)
		if status.Signal() != sig && status.ExitStatus() != exitSignal+int(sig) || len(rest) > 0 || listing(cmd.Dir) != "in" {
			t.Errorf("%v: %v, said %q, left %s", sig, cmd.ProcessState, rest, listing(cmd.Dir))
		}
	}
}
