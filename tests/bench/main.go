// Command bench times the programs beside their peers, checks that the results
// agree, and prints Markdown tables. It fails if a job does, or misses a target.
// scripts/bench builds and runs it.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/alecthomas/kong"
)

type options struct {
	Jobs      []string `arg:"" optional:"" help:"Jobs to run; all by default."`
	List      bool     `help:"List the jobs."`
	Data      string   `type:"path" env:"OBK_BENCH_DATA" default:"${data}" help:"Folder of the data sets, made if need be, and of cached inputs."`
	Runs      int      `default:"3" help:"Runs of each command."`
	SideRuns  int      `default:"1" help:"Runs of the side commands: kernels, memory limits, shapes, merges and 10 Gbases."`
	LargeRuns int      `default:"1" help:"Runs of the commands that take minutes."`
	CPUs      string   `name:"cpus" default:"0,1" help:"The two processors to run on."`
	Raw       string   `type:"path" help:"Append each run to this file as a line of JSON (default: results.jsonl in the data folder)."`
	Small     bool     `help:"Use tiny simulated data, to see that the jobs work. Its figures mean nothing."`
	Prepare   bool     `help:"Only make the data sets and the cached inputs."`

	// Lookups runs in a process of its own, as it needs memory.
	Lookups string `hidden:""`
}

type job struct {
	name, about string
	run         func(*bench)
}

// jobs are kept in the order of their names.
var jobs []job

// register adds a job. Each file does so for its own, in init.
func register(j job) {
	i, taken := slices.BinarySearchFunc(jobs, j, func(a, b job) int { return strings.Compare(a.name, b.name) })
	if taken {
		panic("two jobs are named " + j.name)
	}
	jobs = slices.Insert(jobs, i, j)
}

func main() {
	var o options
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	kong.Parse(&o, kong.Name("bench"), kong.Description("Time the programs beside their peers."),
		kong.Vars{"data": filepath.Join(cache, "obikmer-bench")})
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err = run(ctx, o)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, o options) error {
	switch {
	case o.Lookups != "":
		return timeLookups(o.Lookups)
	case o.List:
		for _, j := range jobs {
			fmt.Printf("%-12s %s\n", j.name, j.about)
		}
		return nil
	case o.Runs < 1 || o.SideRuns < 1 || o.LargeRuns < 1:
		return errors.New("--runs, --side-runs and --large-runs must be at least 1")
	}
	var chosen []job
	for _, name := range o.Jobs {
		i := slices.IndexFunc(jobs, func(j job) bool { return j.name == name })
		if i < 0 {
			return fmt.Errorf("there is no job %q; see --list", name)
		}
		chosen = append(chosen, jobs[i])
	}
	if chosen == nil {
		chosen = jobs
	}
	b := newBench(ctx, o)
	if err := b.attempt("data", makeData); err != nil {
		return err
	}
	if o.Prepare {
		return b.attempt("inputs", prepareInputs)
	}
	if err := b.attempt("heading", printMachine); err != nil {
		return err
	}
	var failures []error
	for _, j := range chosen {
		fmt.Printf("\n## %s\n\n%s.\n", j.name, j.about)
		before := len(b.figures)
		if err := b.attempt(j.name, j.run); err != nil {
			fmt.Printf("\n**Failed:** %v\n", err)
			failures = append(failures, fmt.Errorf("job %s: %w", j.name, err))
			b.figures = b.figures[:before]
		}
		printFigures(b.figures[before:])
		if ctx.Err() != nil {
			return errors.New("interrupted")
		}
	}
	for _, f := range b.figures {
		if f.missed() && !o.Small {
			failures = append(failures, fmt.Errorf("job %s: missed: %s is %s; the target is %s", f.job, f.what, rounded(f.value), f.bound(f.target)))
		}
	}
	if len(chosen) > 1 {
		fmt.Print("\n## All targets\n")
		printFigures(slices.DeleteFunc(b.figures, func(f figure) bool { return f.target == 0 }))
	}
	return errors.Join(failures...)
}
