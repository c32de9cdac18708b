package cli

import (
	"io/fs"
	"os"
	"os/signal"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"obikmer/lib/stage"
)

// Supervise is Main for a program that leaves the work, the outputs and --stats
// to others that it starts. To hand on to them, run gets the flags that were
// given, as --name or --name=value, by the group that the grammar puts them in.
// On a signal, stop must end those programs, without waiting for run.
func Supervise(name, help string, grammar any, run func(job *Job, given map[string][]string) error, stop func()) int {
	job := newJob(name)
	parsed, err := job.parse(help, grammar, os.Args[1:])
	if err == nil {
		err = job.apply(grammar, parsed)
	}
	if err != nil {
		return job.refuse(err)
	}
	given := map[string][]string{}
	for _, arg := range parsed.Args {
		if arg == "--" {
			break
		}
		name, _, _ := strings.Cut(arg, "=")
		if flag := findFlag(parsed.Model.Node, name); flag != nil && flag.Group != nil {
			given[flag.Group.Key] = append(given[flag.Group.Key], arg)
		}
	}
	inBackground := signal.Ignored(syscall.SIGINT) // as a script's & leaves it
	signals := catchSignals()
	if inBackground {
		signal.Ignore(syscall.SIGINT)
	}
	return job.await(signals, func() (stage.Summary, error) { return stage.Summary{}, run(job, given) }, stop)
}

// A program that fails before its first byte leaves an empty pipe, which to a
// reader of sequences is a valid input. So it dates the pipe to failedTime,
// where the system lets it. No data changes, and other readers see nothing.
var failedTime = time.Unix(1, 0)

func markFailed(out *os.File) {
	if info, err := out.Stat(); err == nil && info.Mode().Type() == fs.ModeNamedPipe {
		setTime(out, failedTime)
	}
}

// WriterFailed reports whether the pipe, which has ended without a byte, was
// the standard output of a program that failed under Main.
func WriterFailed(pipe *os.File) bool {
	info, err := pipe.Stat()
	if err != nil || !info.ModTime().Equal(failedTime) {
		return false
	}
	setTime(pipe, time.Now()) // a named pipe may be used again
	return true
}

func setTime(f *os.File, t time.Time) {
	stamp := unix.NsecToTimeval(t.UnixNano())
	_ = unix.Futimes(int(f.Fd()), []unix.Timeval{stamp, stamp})
}
