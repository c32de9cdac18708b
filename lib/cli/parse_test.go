package cli

import (
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"obikmer/lib/stage"
)

type plainGrammar struct {
	StreamFlags
	K       int      `short:"k" default:"31"`
	Min     uint32   `short:"q"`
	Entropy *float64 `help:"none"`
	Force   bool     `short:"f"`
	Files   []string `arg:"" optional:""`
}

func configure(grammar any, args ...string) (*Job, error) {
	job := &Job{name: "toy", console: newConsole("toy", os.Stderr)}
	return job, job.configure("", grammar, args)
}

func TestParse(t *testing.T) {
	var got plainGrammar
	job, err := configure(&got, "a b", "-k", "031", "\xff,|", "-fq010", "-", "-o=\xfe", "--memory", "1.5g", "-t3",
		"--partitions=07-9", "--compress", "zstd", "--", "-k")
	if err != nil {
		t.Fatal(err)
	}
	if got.K != 31 || got.Min != 10 || !got.Force || got.Output != "\xfe" || got.Entropy != nil {
		t.Errorf("flags: %+v", got)
	}
	if diff := cmp.Diff([]string{"a b", "\xff,|", "-", "-k"}, got.Files); diff != "" {
		t.Error(diff)
	}
	if c := job.Common; c.Threads != 3 || c.Memory != 3<<29 || *c.Partitions != (stage.Range{First: 7, Last: 9}) || c.Compress != stage.Zstd {
		t.Errorf("options: %+v", c)
	}
}

func TestParseSubcommand(t *testing.T) {
	var got struct {
		Dump struct {
			Flags
			Files []string `arg:""`
		} `cmd:""`
		Info struct{} `cmd:""`
	}
	job, err := configure(&got, "-t", "5", "dump", "info", "--quiet", "dump")
	if err != nil || job.Command != "dump" || job.Common.Threads != 5 || strings.Join(got.Dump.Files, " ") != "info dump" {
		t.Errorf("%v, %+v, %+v", err, job, got)
	}
}

func TestParseRefusals(t *testing.T) {
	for line, want := range map[string]string{
		"-k":                "-k needs a value",
		"-o --force":        "-o needs a value",
		"--output=":         "--output needs a value",
		"a  b":              "empty",
		"-k 0x1f":           "whole number",
		"-q -1":             "from 0 to 4294967295",
		"-q 4294967296":     "from 0 to 4294967295",
		"--entropy NaN":     "a number",
		"--bogus":           "unknown flag --bogus",
		"-fz":               "unknown flag -z",
		"--memory 63M":      "at least 64M",
		"--memory 1X":       "such as",
		"--memory 99999T":   "such as",
		"-t -2":             "--threads",
		"--partitions 9-7":  "rising range",
		"--partitions 1-":   "rising range",
		"--compress lz4":    "zstd",
		"--tmp /dev/null/x": "not a folder",
	} {
		if _, err := configure(new(plainGrammar), strings.Split(line, " ")...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

func TestEnvironment(t *testing.T) {
	t.Setenv("OBK_THREADS", "7")
	t.Setenv("OBK_MEMORY", "64MiB")
	if job, err := configure(new(plainGrammar)); err != nil || job.Common.Threads != 7 || job.Common.Memory != 64<<20 {
		t.Errorf("%v, %+v", err, job.Common)
	}
	if job, err := configure(new(plainGrammar), "-t2", "--memory=2G"); err != nil || job.Common.Threads != 2 || job.Common.Memory != 2<<30 {
		t.Errorf("flags must win: %v, %+v", err, job.Common)
	}
	for _, name := range []string{"OBK_THREADS", "OBK_MEMORY", "OBK_CPU"} {
		t.Setenv(name, "many")
		if _, err := configure(new(plainGrammar)); err == nil || !strings.Contains(err.Error(), name) {
			t.Errorf("%s: %v", name, err)
		}
		t.Setenv(name, "")
	}
}

func TestMeter(t *testing.T) {
	start := time.Unix(1, 0)
	at := func(seconds int) time.Time { return start.Add(time.Duration(seconds) * time.Second) }
	var m meter
	m.update(0, 400e6, start)
	m.update(100e6, 400e6, at(40))
	for width, want := range map[int]string{
		50: "toy [####--------------]  25%  2.5 MB/s  2:00 left",
		30: "toy  25%  2.5 MB/s  2:00 left",
		8:  "toy  25%",
	} {
		if got := m.line("toy", width, at(40)); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
	if !m.worthShowing(at(41)) || m.worthShowing(at(50)) {
		t.Error("a bar must show while the work moves, and only then")
	}
	m.update(10, 0, at(50))
	m.update(3610, 0, at(3650))
	if got, want := m.line("toy", 80, at(3650)), "toy  3.6 kB  1.0 B/s  1:00:00 so far"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	m.update(0, 1024, at(4000))
	m.update(256, 1024, at(4010))
	if got, want := m.line("toy", 40, at(4010)), "toy  25%  25.6 partitions/s  0:30 left"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
