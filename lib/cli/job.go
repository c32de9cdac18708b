package cli

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"runtime/pprof"
	"strings"
	"syscall"
	"time"

	"obikmer/lib/internal/sys/usage"
	"obikmer/lib/stage"
)

// Job is one run of a program. Its methods are for the goroutine that Main
// calls; the inputs and writers they return may go to others.
type Job struct {
	Common  stage.Common // from the flags and the environment, defaults filled in
	Command string       // the subcommand, if the program has them

	name    string
	flags   StreamFlags
	console *console
	start   time.Time
	sources []source
	outputs []*output
	ended   chan error // by the program, or by the loss of its reader
}

func (j *Job) commandLine() string { return strings.TrimSpace(j.name + " " + j.Command) }

// run calls the program and, if it succeeds, publishes the outputs.
func (j *Job) run(ctx context.Context, program func(context.Context, *Job) (stage.Summary, error)) (summary stage.Summary, err error) {
	limitRuntime(j.Common)
	growPipe(os.Stdin)
	growPipe(os.Stdout)
	if dir := os.Getenv("OBK_PROFILE"); dir != "" {
		profile, err := os.Create(filepath.Join(dir, fmt.Sprintf("%s.%d.pprof", j.name, os.Getpid())))
		if err != nil {
			return summary, misuse("OBK_PROFILE must name a folder to write in: %w", err)
		}
		defer profile.Close()
		if err := pprof.StartCPUProfile(profile); err != nil {
			return summary, err
		}
		defer pprof.StopCPUProfile()
	}
	var stats io.Writer
	if j.flags.Stats != "" {
		if stats, err = j.Text(j.flags.Stats); err != nil {
			return summary, err
		}
	}
	var account *usage.Account
	if stats != nil {
		ctx, account = usage.Open(ctx)
	}
	if summary, err = program(ctx, j); err != nil {
		return summary, err
	}
	if stats != nil {
		if err := j.writeStats(stats, summary, account.Report()); err != nil {
			return summary, err
		}
	}
	return summary, j.commit()
}

func (j *Job) writeStats(out io.Writer, summary stage.Summary, report usage.Report) error {
	var spent syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &spent); err != nil {
		return err
	}
	if runtime.GOOS == "linux" {
		spent.Maxrss <<= 10
	}
	if summary.Stages == nil {
		summary.Stages = []stage.Stats{}
	}
	encoder := json.NewEncoder(out)
	encoder.SetIndent("", "  ")
	return encoder.Encode(struct {
		Program     string  `json:"program"`
		Version     string  `json:"version"`
		Threads     int     `json:"threads"`
		WallSeconds float64 `json:"wall_seconds"`
		CPUSeconds  float64 `json:"cpu_seconds"`
		PeakMemory  int64   `json:"peak_memory_bytes"`
		Memory      int64   `json:"memory_bytes"`
		usage.Report
		stage.Summary
	}{
		j.commandLine(), version, j.Common.Threads, time.Since(j.start).Seconds(),
		time.Duration(spent.Utime.Nano() + spent.Stime.Nano()).Seconds(), spent.Maxrss, j.Common.Memory, report, summary,
	})
}
