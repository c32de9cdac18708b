// Package cli holds what all programs share: flags, inputs and outputs, exit
// codes, signals and progress.
//
// A program embeds one of Flags, StageFlags and StreamFlags in its kong grammar,
// or in each of its subcommands, and calls Main:
//
//	var f struct {
//		cli.StreamFlags
//		Stream string `arg:"" optional:"" help:"A counted stream."`
//	}
//	os.Exit(cli.Main("obk-compact", "Remove marked k-mers.", &f, func(ctx context.Context, job *cli.Job) (stage.Summary, error) {
//		return job.Stream(job.Inputs(f.Stream), func(in []stage.Input, out io.Writer) (stage.Summary, error) {
//			return compact.Run(ctx, in, out, compact.Options{Common: job.Common})
//		})
//	}))
//
// Strings in the grammar keep their bytes, so they can hold any file name.
// Numbers are decimal, and flags may stand anywhere among the arguments.
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"obikmer/lib/internal/sys/guard"
	"obikmer/lib/internal/sys/outfile"
	"obikmer/lib/stage"
)

const version = "0.2.0"

const (
	exitFault  = 1
	exitMisuse = 2
	exitSignal = 128 // plus the signal's number, as shells report it
)

// readerPatience is how long a program that failed waits for the readers of its named pipes.
const readerPatience = 2 * time.Second

// Main parses the command line into grammar, a pointer to a kong struct, calls
// run, and returns the status with which the process must then exit: 0, 1 for a
// fault, 2 for misuse (a stage.UsageError), or, silently, 141 when the reader of
// an output went away. It prints the error, or the summary's line if there is
// one. The job's outputs get their names only if run succeeds.
//
// Main ends the process itself after --help and --version, and on SIGINT,
// SIGTERM and SIGHUP, when it removes unfinished outputs without waiting for run.
func Main(name, help string, grammar any, run func(ctx context.Context, job *Job) (stage.Summary, error)) int {
	job := newJob(name)
	if err := job.configure(help, grammar, os.Args[1:]); err != nil {
		return job.refuse(err)
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	return job.await(catchSignals(), func() (stage.Summary, error) { return job.run(ctx, run) }, func() {})
}

func newJob(name string) *Job {
	return &Job{name: name, console: newConsole(name, os.Stderr), start: time.Now(), ended: make(chan error, 1)}
}

// refuse reports a bad command line.
func (j *Job) refuse(err error) int {
	j.console.finish(fmt.Sprintf("%v; see %s --help", err, j.commandLine()))
	markFailed(os.Stdout)
	return exitMisuse
}

// await runs work until it ends or a signal comes, in which case it calls stop.
// It prints the outcome and returns the exit status.
func (j *Job) await(signals <-chan os.Signal, work func() (stage.Summary, error), stop func()) int {
	var summary stage.Summary
	go func() {
		j.ended <- guard.Func(func() (err error) {
			summary, err = work()
			return err
		})()
	}()

	var err error
	select {
	case sig := <-signals:
		stop()
		outfile.Abandon()
		j.console.finish("")
		markFailed(os.Stdout)
		return dieOf(sig.(syscall.Signal))
	case err = <-j.ended:
	}
	outfile.Abandon()
	switch {
	case err == nil && j.flags.Quiet:
		j.console.finish("")
		return 0
	case err == nil:
		j.console.finish(summary.Line)
		return 0
	case errors.Is(err, syscall.EPIPE):
		j.console.finish("")
		return exitSignal + int(syscall.SIGPIPE)
	}
	j.console.finish(err.Error())
	markFailed(os.Stdout)
	outfile.AwaitReaders(readerPatience)
	if errors.As(err, new(stage.UsageError)) {
		return exitMisuse
	}
	return exitFault
}

func catchSignals() <-chan os.Signal {
	// A write to a closed pipe must return, so that other outputs are removed.
	signal.Ignore(syscall.SIGPIPE)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, syscall.SIGINT, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	return signals
}

// dieOf ends the process by the signal itself, as only then does a shell leave
// the loop it is in. It returns if the process inherited the signal as ignored.
func dieOf(sig syscall.Signal) int {
	signal.Reset(sig)
	if syscall.Kill(os.Getpid(), sig) == nil {
		time.Sleep(100 * time.Millisecond)
	}
	return exitSignal + int(sig)
}

func misuse(format string, args ...any) error {
	return stage.UsageError{Err: fmt.Errorf(format, args...)}
}
