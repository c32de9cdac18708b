package main

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"obikmer/cmd/obk-build/internal/guard"
)

// command is one program of a pipe.
type command struct {
	program  string
	flags    []string
	operands []string
	prints   bool // it may write text to standard output, so its stream must go another way
}

// feed is the standard input of a pipe: the head, then the rest of the file.
type feed struct {
	head     []byte
	file     *os.File
	isStream bool
}

var plainStdin = feed{file: os.Stdin}

// crew starts programs, and stops all as soon as one fails.
type crew struct {
	paths map[string]string // of the programs

	mu      sync.Mutex
	members []*member
	stopped sync.Once
}

// member is a program that was started.
type member struct {
	*exec.Cmd
	pipes []*os.File    // its ends, which stay open here until it has succeeded
	ended chan struct{} // closed once ProcessState is there
}

// findPrograms prefers the programs beside this one, which are of its version.
func (c *crew) findPrograms() error {
	c.paths = map[string]string{"cat": "cat"}
	self, _ := os.Executable()
	for s := range mphf + 1 {
		path, err := exec.LookPath(filepath.Join(filepath.Dir(self), s.program()))
		if err != nil {
			path, err = exec.LookPath(s.program())
		}
		if errors.Is(err, exec.ErrDot) { // the user's PATH says so
			path, err = filepath.Abs(path)
		}
		if err != nil {
			return fmt.Errorf("%s is neither beside obk-build nor on the PATH", s.program())
		}
		c.paths[s.program()] = path
	}
	return nil
}

// run runs the commands as one pipe. If one fails, the others are stopped while
// its pipes are still open, so that the user sees the cause, and not a truncated
// stream from every later stage.
func (c *crew) run(in feed, commands ...command) error {
	ended := make(chan *member, len(commands)+1)
	started, err := c.start(in, commands, ended)
	for ; started > 0 && err == nil; started-- {
		m := <-ended
		if err = m.failure(); err == nil {
			for _, pipe := range m.pipes {
				pipe.Close()
			}
		}
	}
	if err != nil {
		c.stop()
	}
	return err
}

// start makes all pipes before it starts any program, and closes nothing
// meanwhile. With a gap among the descriptors, os/exec would overwrite an
// inherited one, such as that of <(...), in the child.
func (c *crew) start(in feed, commands []command, ended chan<- *member) (started int, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if in.head != nil && !in.isStream {
		// Sequences have no trailer. If this process passed them on and was killed,
		// the stages would finish on a part of them.
		commands = slices.Insert(commands, 0, command{program: "cat"})
	}
	members := make([]*member, len(commands))
	for i, command := range commands {
		members[i] = &member{Cmd: exec.Command(c.paths[command.program], command.flags...), ended: make(chan struct{})}
		members[i].Stdin, members[i].Stdout, members[i].Stderr = in.file, os.Stdout, os.Stderr
	}
	if in.isStream {
		if members[0].Stdin, err = in.relay(); err != nil {
			return 0, err
		}
	}
	for i, m := range members[1:] {
		r, w, err := os.Pipe()
		if err != nil {
			return 0, err
		}
		m.Stdin, m.pipes = r, append(m.pipes, r)
		members[i].Stdout, members[i].pipes = w, append(members[i].pipes, w)
	}
	if in.head != nil && !in.isStream {
		if _, err := members[0].Stdout.Write(in.head); err != nil {
			return 0, err
		}
	}
	for i, m := range members {
		if err := m.start(commands[i]); err != nil {
			return i, fmt.Errorf("cannot start %s: %w", commands[i].program, cause(err))
		}
		c.members = append(c.members, m)
		go func() {
			defer func() { ended <- m }()
			defer close(m.ended)
			defer guard.Recover()
			_ = m.Wait() // failure reads the state
		}()
	}
	return len(members), nil
}

// relay returns a pipe that gives the whole stream. After any fault it lacks
// its trailer, which its reader reports.
func (f feed) relay() (*os.File, error) {
	r, w, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	go func() {
		defer w.Close()
		defer guard.Recover()
		_, _ = io.Copy(w, io.MultiReader(bytes.NewReader(f.head), f.file))
	}()
	return r, nil
}

func (m *member) start(c command) error {
	if pipe := m.Stdout.(*os.File); c.prints && pipe != os.Stdout {
		if _, err := unix.FcntlInt(pipe.Fd(), unix.F_SETFD, 0); err != nil {
			return err
		}
		defer unix.CloseOnExec(int(pipe.Fd()))
		m.Stdout, m.Args = os.Stdout, append(m.Args, fmt.Sprint("--output=/dev/fd/", pipe.Fd()))
	}
	if len(c.operands) > 0 {
		m.Args = slices.Concat(m.Args, []string{"--"}, c.operands)
	}
	return m.Start()
}

// failure returns nil if the program succeeded. If not, it has said why itself.
func (m *member) failure() error {
	name := filepath.Base(m.Path)
	if m.ProcessState == nil {
		return fmt.Errorf("%s was lost", name)
	}
	switch status := m.ProcessState.Sys().(syscall.WaitStatus); {
	case status.Signaled():
		time.Sleep(100 * time.Millisecond) // the signal may be on its way here too, as after Ctrl-C
		return fmt.Errorf("%s was killed by %s", name, unix.SignalName(status.Signal()))
	case status.ExitStatus() > 128:
		return fmt.Errorf("%s was killed by %s", name, unix.SignalName(syscall.Signal(status.ExitStatus()-128)))
	case status.ExitStatus() == 2:
		return misuse("%s failed", name)
	case status.ExitStatus() != 0:
		return fmt.Errorf("%s failed", name)
	}
	return nil
}

// stop ends the programs that still run, which they do silently, and waits for
// them. None can start after it.
func (c *crew) stop() {
	c.stopped.Do(func() {
		c.mu.Lock()
		for _, m := range c.members {
			_ = m.Process.Signal(syscall.SIGTERM) // it may have ended
		}
		for _, m := range c.members {
			<-m.ended
		}
	})
}
